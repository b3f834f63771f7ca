// Runs in every page before its own scripts. `await settled()` gives the time of the page's last
// change, on the page's clock, once nothing more is on its way.
(function () {
  const BUSY = '.job:not([hidden]), [data-dash-is-loading="true"], .dash-graph--pending';
  const PATIENCE_MILLISECONDS = 300000; // enough to compile kernels on a busy machine
  let awaited = 0;
  let changedAt = 0;
  const note = () => (changedAt = performance.now());
  const arrived = () => (awaited--, note());

  const send = window.fetch;
  window.fetch = (...request) => (awaited++, send(...request).finally(arrived));

  new MutationObserver((changes) => {
    note();
    if (document.readyState === "loading") return;
    for (const { addedNodes } of changes) {
      for (const node of addedNodes) {
        if (node.tagName !== "SCRIPT" || !node.src) continue;
        awaited++;
        ["load", "error"].forEach((end) => node.addEventListener(end, arrived));
      }
    }
  }).observe(document, { childList: true, subtree: true });

  window.settled = async function (quietMilliseconds) {
    const deadline = performance.now() + PATIENCE_MILLISECONDS;
    for (let calm = 0, seen; calm < quietMilliseconds; seen = changedAt) {
      if (performance.now() > deadline) throw new Error("The page never settled.");
      await new Promise((resume) => setTimeout(resume, 50));
      const isBusy = awaited || document.querySelector(BUSY) || !document.querySelector(".page");
      // Counted in turns, since time also passes while a long task holds the page.
      calm = isBusy || seen !== changedAt ? 0 : calm + 50;
    }
    return changedAt;
  };
})();
