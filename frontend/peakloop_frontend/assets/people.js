// Logging out, noticing that one has been logged out, and copying a link or a token.
(() => {
  let leaving = false;
  const logIn = () =>
    location.assign(Peakloop.url("/login", { next: Peakloop.path() + location.search }));

  // Dash and the plots would each only log a 401, and leave a page that no longer responds.
  const plainFetch = fetch;
  window.fetch = async (...request) => {
    const response = await plainFetch(...request);
    if (response.status !== 401) return response;
    if (!leaving) logIn();
    leaving = true;
    // The page is on its way out. Dash would read this body twice, and throw.
    return new Promise(() => {});
  };

  document.addEventListener("click", async ({ target }) => {
    const button = target.closest?.("[data-copy]");
    if (!button) return;
    const field = button.closest(".copy-field").querySelector("input");
    field.select();
    // The clipboard API is missing on plain HTTP, which many teams use inside their network.
    const copied = await (navigator.clipboard?.writeText(field.value) ?? Promise.reject()).then(
      () => true,
      () => document.execCommand("copy"),
    );
    if (copied) Peakloop.notify("Copied.", "teal");
    else Peakloop.notify("The browser did not allow copying. The text is selected: press Ctrl-C.");
  });

  dash_clientside.people = {
    address: (clicks) => ({ path: Peakloop.path(), search: location.search, clicks }),
    logIn,
    logOut() {
      leaving = true;
      const form = Object.assign(document.createElement("form"), { method: "post" });
      form.action = Peakloop.url("/logout");
      document.body.appendChild(form).submit();
    },
  };
})();
