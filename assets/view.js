// The URL holds the whole view. Controls, links and rows write to it; all else follows it.
(function () {
  const EVERYWHERE = ["portfolio", "holding", "from", "to", "theme"];
  // What a change of each parameter makes meaningless.
  const OUTDATES = {
    reverse_limit: ["reverse_level"],
    portfolio: ["reverse_limit", "reverse_level", "trade", "closed", "scale", "episode", "zoom", "holding", "member", "day", "redo"],
    from: ["episode", "zoom", "redo"],
    to: ["episode", "zoom", "redo"],
    tab: ["redo"],
    universe: ["member"],
    measure: ["target"],
  };

  const current = () => new URLSearchParams(location.search);
  const context = () => window.dash_clientside.callback_context;
  const unchanged = () => window.dash_clientside.no_update;
  const { prefix, pageOf } = window.drawdownAddress;
  const pagePath = () => pageOf(location.pathname);

  function theme() {
    const chosen = current().get("theme") || localStorage.getItem("theme");
    if (chosen === "dark" || chosen === "light") return chosen;
    return matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  }

  function showTheme() {
    document.documentElement.dataset.bsTheme = theme();
    document.documentElement.dataset.strategy = current().get("strategy") ?? "dppi";
    document.documentElement.classList.toggle("picked", current().has("episode"));
  }

  // For a link that names no tab, as Page does it: the first that reads the most of its parameters.
  function usualTab({ default: tabs }, parameters) {
    const read = ([, ...names]) => names.filter((name) => parameters.get(name)).length;
    const each = tabs.split(" ").map((tab) => tab.split(","));
    return each.reduce((best, tab) => (read(tab) > read(best) ? tab : best))[0];
  }

  // A change of the other parameters must not open another tab, now or on a reload.
  function keepTab(parameters) {
    const bar = document.querySelector(".tabs");
    if (!bar || parameters.get("tab")) return;
    const id = JSON.parse(bar.id);
    const open = usualTab(id, current());
    if (id.kind === pagePath() && usualTab(id, parameters) !== open) parameters.set("tab", open);
  }

  // With a path, a new view that keeps only what holds everywhere; without, a change to this one.
  function address({ path, set = {} }) {
    const parameters = current();
    for (const name of [...parameters.keys()]) {
      if (path && !EVERYWHERE.includes(name)) parameters.delete(name);
    }
    for (const [name, outdated] of Object.entries(OUTDATES)) {
      if (name in set) outdated.forEach((each) => parameters.delete(each));
    }
    // A level that was typed for one portfolio would hide the next one's limit.
    if ("portfolio" in set && ["/outlook", "/what-if"].includes(pagePath())) parameters.delete("level");
    for (const [name, value] of Object.entries(set)) {
      if (value === "") parameters.delete(name);
      else parameters.set(name, value);
    }
    if (!path) keepTab(parameters);
    const query = parameters.toString();
    return prefix + (path || pagePath()) + (query ? "?" + query : "");
  }

  function go(target) {
    const next = address(target);
    if (next !== location.pathname + location.search) {
      history.pushState({}, "", next);
      dispatchEvent(new PopStateEvent("popstate")); // dcc.Location listens for this
    }
    if (target.path) scrollTo(0, 0);
    if (target.reveal) document.getElementById(target.reveal)?.scrollIntoView();
  }

  function targetOf(link) {
    const path = link.getAttribute("href").startsWith("?") ? undefined : pageOf(link.pathname);
    return { path, set: Object.fromEntries(new URLSearchParams(link.search)) };
  }

  const isPlain = (event) => !(event.button || event.ctrlKey || event.metaKey || event.shiftKey);

  // A browser fires no click on what was moved or drawn again between the press and the release.
  let pressed;
  function press(event, target) {
    pressed = isPlain(event) ? { target, on: event.target, x: event.clientX, y: event.clientY } : null;
  }
  document.addEventListener("mousedown", (event) => {
    const link = event.target.closest("a.go");
    press(event, link && targetOf(link));
  }, true);
  document.addEventListener("mouseup", (event) => {
    const { target, on, x, y } = pressed ?? {};
    const isStill = Math.hypot(event.clientX - x, event.clientY - y) < 4;
    pressed = null;
    if (target && isStill && event.target !== on) go(target);
  }, true);

  document.addEventListener("click", (event) => {
    const link = event.target.closest("a.go");
    if (link && isPlain(event)) {
      event.preventDefault();
      go(targetOf(link));
    }
    const menu = document.querySelector(".menu");
    if (menu) menu.ariaExpanded = menu.contains(event.target) && menu.ariaExpanded !== "true";
    if (event.target.closest(".skip")) document.querySelector("main").focus();
    if (event.target.closest(".theme-switch")) {
      const next = theme() === "dark" ? "light" : "dark";
      localStorage.setItem("theme", next);
      go({ set: { theme: next } });
    }
  });

  // What the URL says that a control should hold. A date box is blank under a period such as "ytd".
  function wantedIn(id) {
    const text = current().get(id.parameter);
    if (id.parameter === "tab") return text || usualTab(id, current());
    return id.kind === "date" && !/^\d{4}-/.test(text) ? "" : (text ?? id.default);
  }

  // An emptied number box means its default, and is not refilled under the user's hands.
  function typedIn(id, value) {
    if (id.kind === "list") return [...value].sort().join(",") || "none";
    const text = Number.isNaN(value) ? "" : String(value ?? "");
    return text || (id.kind === "number" ? id.default : "");
  }

  const isSame = (id, wanted, value) => wanted === typedIn(id, value);

  // A control's value reaches the URL a moment late. Another's change must not wipe it meanwhile.
  function isNews(id, wanted) {
    const box = document.getElementById(JSON.stringify(id, Object.keys(id).sort()));
    if (!box) return true;
    const last = box.dataset.shown;
    box.dataset.shown = wanted;
    return last !== wanted;
  }

  function isInSight(id) {
    const place = document.getElementById(id)?.getBoundingClientRect();
    return !place || (place.bottom >= 0 && place.top <= innerHeight);
  }

  const LATER_MILLISECONDS = 70;
  const MOST_WAITS = 5;
  let laterTimer;

  const view = {
    showControls(_search, values) {
      return context().outputs_list.map(({ id }, n) => {
        const wanted = wantedIn(id);
        if (!isNews(id, wanted) || isSame(id, wanted, values[n])) return unchanged();
        return id.kind === "list" ? wanted.split(",").filter((each) => each !== "none") : wanted;
      });
    },

    readControls() {
      const set = {};
      const changed = context().triggered.map((each) => each.prop_id);
      for (const { id, value } of context().inputs_list[0]) {
        const typed = typedIn(id, value);
        const named = `"kind":"${id.kind}","parameter":"${id.parameter}"`;
        const isHalfTypedYear = /^0\d{3}-/.test(typed);
        if (!changed.some((name) => name.includes(named))) continue;
        if (typed === wantedIn(id) || isHalfTypedYear) continue;
        // Which portfolio or tab comes first can change, so a link always names its own.
        const isNamed = typed !== id.default || ["portfolio", "tab"].includes(id.parameter);
        set[id.parameter] = isNamed ? typed : "";
      }
      if (Object.keys(set).length) go({ set });
    },

    // Parts out of sight follow once those in sight have their answers, or in any case soon.
    notifyWatchers(_search, held) {
      const later = [];
      let waits = 0;
      clearInterval(laterTimer);
      laterTimer = setInterval(() => {
        if (++waits < MOST_WAITS && document.querySelector('[data-dash-is-loading="true"]')) return;
        clearInterval(laterTimer);
        for (const [id, data] of later) {
          if (document.getElementById(id.watcher)) window.dash_clientside.set_props(id, { data });
        }
      }, LATER_MILLISECONDS);
      return context().outputs_list.map(({ id }, n) => {
        const values = {};
        for (const name of id.parameters.split(" ").filter(Boolean)) {
          values[name] = name === "theme" ? theme() : current().get(name);
        }
        const isHeld = JSON.stringify(values) === JSON.stringify(held[n]);
        if (isHeld || id.page !== pagePath()) return unchanged();
        if (!held[n] || isInSight(id.watcher)) return values;
        later.push([id, values]);
        return unchanged();
      });
    },

    // Not through Dash, which would go over the whole page again for each link.
    showNavigation() {
      showTheme();
      const links = document.querySelectorAll(".sidebar a");
      if (!links.length) requestAnimationFrame(view.showNavigation);
      for (const link of links) {
        const path = pageOf(link.pathname);
        link.href = address({ path });
        link.ariaCurrent = path === pagePath() ? "page" : null;
      }
    },

    showPicked(_search, rows) {
      return context().outputs_list.map(({ id }, n) =>
        rows[n].filter((row) => row.key === current().get(id.picks))
      );
    },

    readZoom(change) {
      const range = change["xaxis.range"] || [change["xaxis.range[0]"], change["xaxis.range[1]"]];
      const toSecond = (edge) => edge.slice(0, 19).replace(" ", "T");
      if (change["xaxis.autorange"]) go({ set: { zoom: "all" } });
      else if (range[0]) go({ set: { zoom: range.map(toSecond).join("~") } });
    },

    readPoint({ points: [{ customdata }] }) {
      if (customdata) go({ set: { point: customdata } });
    },

    goTo: (target) => go(target),
  };

  window.dash_clientside = Object.assign(window.dash_clientside || {}, { view });
  window.drawdownView = { go, press };
  showTheme();
})();
