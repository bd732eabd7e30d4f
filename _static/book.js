window.addEventListener("load", async () => {
  // The bibliography's list needs items that screen readers know.
  for (const entry of document.querySelectorAll(".citation-list > .citation")) {
    entry.setAttribute("role", "listitem");
  }
  await window.MathJax?.startup?.promise;
  // A formula that is a little too wide shrinks to fit. A wider one scrolls.
  for (const box of document.querySelectorAll(".bd-article div.math:not(.hiv-table)")) {
    const formula = box.querySelector("mjx-math");
    const scale = (0.98 * box.clientWidth) / formula?.offsetWidth;
    if (scale > 0.68 && scale < 1) formula.style.fontSize = `${100 * scale}%`;
  }
  // Whatever scrolls sideways can also be scrolled from the keyboard.
  for (const box of document.querySelectorAll(".bd-article :is(div.math, pre)")) {
    box.tabIndex = box.scrollWidth > box.clientWidth || !box.offsetParent ? 0 : -1;
  }
});
