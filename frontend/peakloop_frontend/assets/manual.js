// Shows a chapter of the manual. As Dash components, its thousands of cells would take seconds.
{
  /** Follows a link to another chapter without loading the whole app again.
   * @param {MouseEvent} event */
  const follow = (event) => {
    const link = event.target instanceof Element ? event.target.closest("a") : null;
    const plain = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
    if (!link || !plain || link.origin !== location.origin) return;
    if (link.hash && link.pathname === location.pathname) return;
    event.preventDefault();
    Peakloop.go(link.href);
  };

  /** Marks the row or heading that the address names. `:target` misses what arrives late. */
  const reveal = () => {
    document.querySelector(".manual-target")?.classList.remove("manual-target");
    const anchor = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    const target = anchor?.closest("tr, p") ?? anchor;
    target?.classList.add("manual-target");
    target?.scrollIntoView();
  };

  dash_clientside.manual = {
    /** @param {string} _id @param {string} html */
    async show(_id, html) {
      const text = await Peakloop.claim("manual-text");
      text.innerHTML = html;
      const isWide = matchMedia("(min-width: 901px)").matches;
      document.getElementById("manual-contents")?.toggleAttribute("open", isWide);
      document.getElementById("manual")?.addEventListener("click", follow);
      addEventListener("hashchange", reveal, { signal: Peakloop.thisPage() });
      await Promise.allSettled([...text.querySelectorAll("img")].map((image) => image.decode()));
      reveal();
      return dash_clientside.no_update;
    },
  };
}
