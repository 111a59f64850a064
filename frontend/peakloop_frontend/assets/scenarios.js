// Lists the drafts that the editor has kept in this browser.
(() => {
  const element = (tag, props, ...children) => {
    const node = Object.assign(document.createElement(tag), props);
    node.append(...children);
    return node;
  };

  function row(draft) {
    const [kind] = draft.key.split("/")[1].split(":");
    const origin = { new: "new", preset: "from a preset", run: "from a run", saved: "edits to a saved scenario" }[kind];
    const discard = element("button", {}, "Discard");
    const item = element(
      "li",
      {},
      element("a", { href: draft.href }, draft.texts.name || "Untitled"),
      element("span", { className: "muted" }, `${origin} · ${Peakloop.formatTime(new Date(draft.at))}`),
      discard,
    );
    discard.onclick = async () => {
      const isDropped = item.classList.toggle("dropped");
      await (isDropped ? Peakloop.drafts.drop(draft.key) : Peakloop.drafts.keep(draft));
      discard.textContent = isDropped ? "Undo" : "Discard";
    };
    return item;
  }

  dash_clientside.scenarios = {
    async showDrafts(prefix) {
      const list = await Peakloop.claim("scenarios-drafts");
      list.replaceChildren(...(await Peakloop.drafts.all(prefix)).map(row));
    },
  };
})();
