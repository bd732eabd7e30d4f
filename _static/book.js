// Whatever scrolls sideways can also be scrolled from the keyboard.
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  for (const box of document.querySelectorAll(".bd-article :is(div.math, pre)")) {
    box.tabIndex = box.scrollWidth > box.clientWidth || !box.offsetParent ? 0 : -1;
  }
});
