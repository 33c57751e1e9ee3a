// What is wrong with the open page, as a list of sentences. Folded parts are opened first.
() => {
  const article = document.querySelector("article");
  const all = (selector) => [...article.querySelectorAll(selector)];
  all("details").forEach((fold) => (fold.open = true));
  all(".toggle-hidden").forEach((fold) => fold.classList.remove("toggle-hidden"));

  const prose = article.cloneNode(true);
  prose.querySelectorAll("pre, code, .sig, script, mjx-container").forEach((part) => part.remove());
  const markup = /:::|```|\{(prf:|exercise|solution|dropdown|admonition)|\{\{|\]\(|\*\*|\$|\\[a-z(\[]|\| :?--|\bnan\b|np\.float/;
  const raw = prose.textContent.match(new RegExp(`.{0,40}(${markup.source}).{0,40}`, "g")) ?? [];
  const page = document.documentElement;
  return [
    ...raw.map((text) => `raw markup: ${text}`),
    ...all("mjx-merror, [data-mml-node=merror], mjx-mtext[style*=red], [mathcolor=red]").map(
      (error) => `math error: ${error.textContent}`,
    ),
    ...all("img")
      .filter((image) => !image.naturalWidth || !image.alt.includes(" "))
      .map((image) => `no picture or no alt text: ${image.src.slice(0, 80)}`),
    ...(page.scrollWidth > page.clientWidth ? [`scrolls sideways to ${page.scrollWidth}px`] : []),
  ];
}
