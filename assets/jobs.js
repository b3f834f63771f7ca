// Follows the progress bars of app/web/components/background.py. One plain request serves all the
// parts that wait for a job: a Dash timer for each would keep the browser too busy to draw.
(function () {
  const POLL_MILLISECONDS = 300;
  const EAGER_MILLISECONDS = 75; // while a job is young, when a wait would be much of its time
  const EAGER_POLLS = 40;
  const REDRAW_MILLISECONDS = 2000; // between one partial result and the next
  const told = new Set();
  let redrawnAt = 0;
  let polls = 0;

  const bars = () => [...document.querySelectorAll(".job[data-job]")];
  const ask = async (key, method) => (await fetch(`_jobs/${key}`, { method })).json();

  function isInSight(bar) {
    const place = bar.parentElement.getBoundingClientRect();
    return place.bottom >= 0 && place.top <= innerHeight;
  }

  function follow(bar, job, mayRedraw) {
    const { ready, stage, nonce } = bar.dataset;
    const isCancelled = job.state === "cancelled";
    const hasMore = stage && stage !== job.message && (isCancelled || (mayRedraw && isInSight(bar)));
    if (job.state !== "over") {
      bar.querySelector(".progress-bar").style.width = `${isCancelled ? 0 : 5 + 95 * job.share}%`;
      bar.querySelector("[role=status]").textContent = isCancelled ? "Cancelled." : job.message;
      bar.querySelector("button").textContent = isCancelled ? "Start again" : "Cancel";
    }
    if ((job.state === "over" || hasMore) && !told.has(nonce)) {
      told.add(nonce);
      redrawnAt = Date.now();
      window.dash_clientside.set_props(ready, { data: { job: bar.dataset.job, nonce } });
    }
  }

  async function poll() {
    for (const key of new Set(bars().map((bar) => bar.dataset.job))) {
      const asked = bars().filter((bar) => bar.dataset.job === key);
      const nonces = asked.map((bar) => bar.dataset.nonce);
      const job = await ask(key, "GET").catch(() => null); // the server may be restarting
      const mayRedraw = Date.now() - redrawnAt > REDRAW_MILLISECONDS;
      // A bar that was drawn during the request is newer than its answer.
      const waiting = bars().filter((bar) => nonces.includes(bar.dataset.nonce));
      if (job) waiting.forEach((bar) => follow(bar, job, mayRedraw));
    }
    polls = bars().length ? polls + 1 : 0;
    setTimeout(poll, polls < EAGER_POLLS ? EAGER_MILLISECONDS : POLL_MILLISECONDS);
  }

  document.addEventListener("click", ({ target }) => {
    const bar = target.closest("button")?.closest(".job[data-job]");
    if (bar) ask(bar.dataset.job, target.textContent === "Cancel" ? "POST" : "DELETE");
  });
  poll();
})();
