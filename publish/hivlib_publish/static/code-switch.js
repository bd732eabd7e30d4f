// One switch hides all code. The choice is kept from page to page.
(() => {
  const KEY = "hiv-code-hidden";
  const root = document.documentElement;

  // A browser may refuse storage. The switch then holds for this page only.
  function stored(action) {
    try {
      return action(localStorage);
    } catch {
      return null;
    }
  }

  root.classList.toggle("hiv-no-code", stored((store) => store.getItem(KEY)) === "true");

  document.addEventListener("DOMContentLoaded", () => {
    const title = document.querySelector(".bd-article h1");
    if (!document.querySelector(".bd-article .cell_input")) return;
    const label = document.createElement("label");
    label.className = "hiv-code-switch";
    const box = document.createElement("input");
    box.type = "checkbox";
    box.setAttribute("role", "switch");
    box.checked = root.classList.contains("hiv-no-code");
    box.addEventListener("change", () => {
      root.classList.toggle("hiv-no-code", box.checked);
      stored((store) => store.setItem(KEY, box.checked));
    });
    label.append(box, document.querySelector("meta[name=hiv-code-switch]").content);
    title.after(label);
  });
})();
