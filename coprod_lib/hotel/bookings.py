"""Reading a hotel's export of bookings."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from coprod_lib.records.report import Report

__all__ = ["read_bookings"]


def read_bookings(
    path: str | Path,
    columns: Mapping[str, str] | None = None,
    statuses: Mapping[str, str] | None = None,
    *,
    day_first: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """One row a booking, from a comma-separated file with ISO dates or from the public hotel file."""
    raw = pd.read_csv(path, encoding=encoding).rename(columns={v: k for k, v in (columns or {}).items()})
    if "arrival_date_year" in raw:
        parts = [raw[f"arrival_date_{part}"].astype(str) for part in ("year", "month", "day_of_month")]
        raw["arrival"] = pd.to_datetime(parts[0] + parts[1] + parts[2], format="%Y%B%d")
        raw["nights"] = raw.stays_in_weekend_nights + raw.stays_in_week_nights
        raw["status"], raw["cancelled_on"] = raw.reservation_status, raw.reservation_status_date
        raw["rate"], raw["kind"] = raw.adr, raw.market_segment
    arrival = pd.to_datetime(raw.arrival)
    known = {"Check-Out": "stayed", "Canceled": "cancelled", "No-Show": "no_show", **(statuses or {})}
    status = raw.status.replace(known)
    booked = raw.booked_on if "booked_on" in raw else arrival - pd.to_timedelta(raw.lead_time, "D")
    frame = pd.DataFrame(
        {
            "booked_on": pd.to_datetime(booked),
            "arrival": arrival,
            "nights": raw.nights,
            "rooms": raw.get("rooms", 1),
            "status": status,
            "cancelled_on": pd.to_datetime(raw.cancelled_on).where(status == "cancelled"),
            "rate": raw.get("rate", float("nan")),
            "kind": raw.get("kind", ""),
        }
    )
    if "hotel" in raw:
        frame["hotel"] = raw.hotel
    frame.attrs["report"] = Report(Path(path).name, len(frame), ("comma-separated",))
    return frame
