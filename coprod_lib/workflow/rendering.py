"""How MyST-NB draws the outputs of ``coprod_lib.display``. It finds this through an entry point."""

from docutils import nodes
from myst_nb.core.render import MimeData, MimeRenderPlugin, NbElementRenderer


class Outputs(MimeRenderPlugin):
    """Gives figures their alt text and prose its style, and hides recorded results."""

    @staticmethod
    def handle_mime(renderer: NbElementRenderer, data: MimeData, inline: bool) -> list[nodes.Element] | None:
        note = data.output_metadata.get("coprod", {})
        if "results" in note:
            return []
        if "alt" in note:
            (image,) = renderer.render_image(data)
            image["alt"] = note["alt"]
            image["classes"].append("dark-light")  # the theme must not dim it
            return [image]
        if "style" in note:
            return [nodes.container("", *renderer.render_markdown(data), classes=note["style"].split())]
        return None
