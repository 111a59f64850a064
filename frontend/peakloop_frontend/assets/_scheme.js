// Runs before the first paint, so that a dark page never flashes white.
(() => {
  const chosen = localStorage.getItem("mantine-color-scheme-value") ?? "auto";
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  document.documentElement.dataset.mantineColorScheme = chosen === "auto" ? preferred : chosen;
})();
