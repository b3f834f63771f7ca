// The URL holds the whole view. Controls, links and rows write to it; all else follows it.
(function () {
  const EVERYWHERE = ["portfolio", "holding", "from", "to", "theme"];
  // What a change of each parameter makes meaningless.
  const OUTDATES = {
    portfolio: ["episode", "zoom", "holding", "member", "day"],
    from: ["episode", "zoom"],
    to: ["episode", "zoom"],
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
    document.documentElement.lang = "en";
    document.documentElement.dataset.bsTheme = theme();
    document.documentElement.dataset.strategy = current().get("strategy") ?? "dppi";
    document.documentElement.classList.toggle("picked", current().has("episode"));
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
    if ("portfolio" in set && pagePath() === "/outlook") parameters.delete("level");
    for (const [name, value] of Object.entries(set)) {
      if (value === "") parameters.delete(name);
      else parameters.set(name, value);
    }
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
    if (target.reveal) document.getElementById(target.reveal).scrollIntoView();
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
    if (event.target.closest(".skip")) document.querySelector("main").focus();
    if (event.target.closest(".theme-switch")) {
      const next = theme() === "dark" ? "light" : "dark";
      localStorage.setItem("theme", next);
      go({ set: { theme: next } });
    }
  });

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

  const LATER_MILLISECONDS = 350;
  let laterTimer;

  const view = {
    showControls(_search, values) {
      return context().outputs_list.map(({ id }, n) => {
        const wanted = current().get(id.parameter) ?? id.default;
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
        if (typed === (current().get(id.parameter) ?? id.default) || isHalfTypedYear) continue;
        // Which portfolio or tab comes first can change, so a link always names its own.
        const isNamed = typed !== id.default || ["portfolio", "tab"].includes(id.parameter);
        set[id.parameter] = isNamed ? typed : "";
      }
      if (Object.keys(set).length) go({ set });
    },

    // Parts out of sight follow a moment later, so that those in sight never wait for them.
    notifyWatchers(_search, held) {
      const later = [];
      clearTimeout(laterTimer);
      laterTimer = setTimeout(() => {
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

    showNavigation() {
      showTheme();
      const paths = context().outputs_list[0].map(({ id }) => id.nav);
      return [
        paths.map((path) => address({ path })),
        paths.map((path) => (path === pagePath() ? "active" : "")),
      ];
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
