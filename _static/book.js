window.addEventListener("load", async () => {
  // The bibliography's list needs items that screen readers know.
  for (const entry of document.querySelectorAll(".citation-list > .citation")) {
    entry.setAttribute("role", "listitem");
  }
  await window.MathJax?.startup?.promise;
  // Whatever scrolls sideways can also be scrolled from the keyboard.
  for (const box of document.querySelectorAll(".bd-article :is(div.math, pre)")) {
    box.tabIndex = box.scrollWidth > box.clientWidth || !box.offsetParent ? 0 : -1;
  }
});
