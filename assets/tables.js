// Formats, cell renderers and CSV export for the tables of app/web/components/tables.py.
(function () {
  const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
  const DRAWN_ONLY = ["brief", "spark", "bar", "Edit", "Copy", "Delete"];
  const STATE_ICONS = {
    unset: "dash-circle",
    ok: "check-circle",
    pending: "hourglass-split",
    warning: "exclamation-triangle-fill",
    stale: "clock-history",
    error: "question-octagon",
    breach: "x-octagon-fill",
  };
  const element = (...parts) => React.createElement(...parts);
  const fixedFormats = []; // by digits: making one takes far longer than using it
  let theme; // one for all tables, or each would add a style sheet of its own

  function fixed(value, digits, plus = "") {
    const places = { minimumFractionDigits: digits, maximumFractionDigits: digits };
    const size = (fixedFormats[digits] ??= new Intl.NumberFormat("en-US", places)).format(Math.abs(value));
    return (/^[0.]*$/.test(size) ? "" : value < 0 ? "−" : plus) + size;
  }

  function date(text) {
    const [year, month, day] = text.slice(0, 10).split("-").map(Number);
    return `${day} ${MONTHS[month - 1]} ${year}${text.slice(10)}`;
  }

  const FORMATS = {
    percent: (value) => fixed(100 * value, value < 10 ? 2 : 0) + "%",
    signed: (value) => fixed(100 * value, 2, "+") + "%",
    tenths: (value) => fixed(100 * value, 1) + "%",
    whole: (value) => fixed(100 * value, 0) + "%",
    points: (value) => fixed(100 * value, 2, "+") + " pts",
    share: (value, row) => `${Math.floor(100 * value + 1e-9)}% of ${row.periods}`,
    count: (value) => fixed(value, 0),
    days: (value) => fixed(value, 0) + (value === 1 ? " day" : " days"),
    ratio: (value) => fixed(value, 2),
    fine: (value) => fixed(value, 3),
    chance: (value) => (value < 0.001 ? "<0.001" : fixed(value, 3)),
    short: (value) => fixed(value, Number.isInteger(value) || value >= 10 ? 0 : 1),
    price: (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 9 }).replace("-", "−"),
    amount: (value) => value.toLocaleString("en-US", { maximumFractionDigits: 4 }).replace("-", "−"),
    figure: (value, row) => FORMATS[row.style](value),
    date,
    recovery: (value) => (value === "open" ? "Still open" : date(value)),
  };

  // A table is drawn again when its job ends, which would send the keyboard back to the page's top.
  let focused;
  document.addEventListener("focusin", ({ target }) => {
    const table = target.matches(".ag-cell:focus-visible") && target.closest('[class^="table-"]');
    const [row, column] = [target.parentElement?.getAttribute("row-id"), target.getAttribute("col-id")];
    focused = table ? { table: table.classList[0], row, column } : null;
  });
  ["mousedown", "popstate"].forEach((name) => addEventListener(name, () => (focused = null)));

  function focusAgain() {
    if (!focused || document.activeElement !== document.body) return;
    const cell = `[row-id="${CSS.escape(focused.row)}"] > [col-id="${CSS.escape(focused.column)}"]`;
    document.querySelector(`.${focused.table} ${cell}`)?.focus({ preventScroll: true });
  }

  window.dashAgGridFunctions = {
    formatCell(style, { value, data }) {
      if (value === null || value === undefined) return "–";
      return FORMATS[style](value, data);
    },

    withoutDemoMark: ({ value }) => (typeof value === "string" ? value.replaceAll(" (demo)", "") : value),

    heat(value, fullColour) {
      if (value === null || value === undefined) return null;
      const strength = Math.round(48 * Math.min(Math.abs(value) / fullColour, 1));
      const colour = value < 0 ? "var(--loss)" : "var(--accent)";
      return { backgroundColor: `color-mix(in srgb, ${colour} ${strength}%, transparent)` };
    },

    openRow({ data, event }) {
      if (event.type === "keydown" && event.key !== "Enter") return;
      const link = event.target.closest(".ag-cell")?.querySelector("a");
      if (link && event.type === "keydown") link.click();
      else if (data.go && !link) window.drawdownView.go(data.go);
    },

    // So that a table which scrolls can be reached, and scrolled, from the keyboard.
    reachRows({ eRow, node }) {
      eRow?.closest(".ag-viewport")?.setAttribute("tabindex", 0);
      if (focused?.row === node.id) requestAnimationFrame(focusAgain);
    },

    pressRow({ data, event }) {
      if (data.go && !event.target.closest("a")) window.drawdownView.press(event, data.go);
    },

    tableTheme: (base) =>
      (theme ??= base.withParams({
        accentColor: "var(--accent)",
        backgroundColor: "var(--surface)",
        foregroundColor: "var(--text)",
        borderColor: "var(--line)",
        headerBackgroundColor: "var(--surface)",
        headerTextColor: "var(--muted)",
        headerFontSize: 12,
        headerHeight: 34,
        browserColorScheme: "inherit",
        fontFamily: "inherit",
        fontSize: 13,
        cellHorizontalPadding: 8,
        wrapperBorder: false,
        wrapperBorderRadius: 0,
      })),
  };

  window.dashAgGridComponentFunctions = {
    PortfolioName({ data }) {
      const flag = { className: "bi bi-exclamation-triangle flag", "aria-label": "Data warnings" };
      return element(
        "div",
        { className: "portfolio-name" },
        element("strong", null, data.warnings ? element("i", flag) : null, data.name),
        element("small", null, data.source)
      );
    },

    // The time of an intraday bar goes under its date, so that no column needs to be wider.
    When({ valueFormatted }) {
      const [, day, time] = valueFormatted.match(/^(.*?)(?: (\d\d:[\d:]+))?$/);
      return time ? element("div", { className: "when" }, day, element("small", null, time)) : day;
    },

    Status({ value, data }) {
      const mark = element("i", { className: `bi bi-${STATE_ICONS[data.state]}` });
      return element("span", { className: `state ${data.state}` }, mark, value);
    },

    Verdict({ value, data }) {
      const symbol = data.holds === null ? "question" : data.holds ? "check" : "x";
      const mark = element("i", { className: `bi bi-${symbol}-circle` });
      return element("div", { className: "verdict" }, mark, element("span", null, value));
    },

    Sparkline({ value }) {
      if (!value) return null;
      const deepest = Math.max(...value, 1e-9);
      const step = 100 / Math.max(value.length - 1, 1);
      const points = value.map((depth, n) => `${n * step},${1 + (26 * depth) / deepest}`).join(" ");
      return element(
        "svg",
        { className: "sparkline", viewBox: "0 0 100 28", preserveAspectRatio: "none" },
        element("polygon", { points: `0,1 ${points} 100,1` }),
        element("polyline", { points })
      );
    },

    Bar({ value }) {
      if (value === undefined) return null;
      const style = { width: `${50 * Math.abs(value)}%` };
      const bar = element("span", { className: value < 0 ? "lost" : "gained", style });
      return element("div", { className: "bar" }, bar);
    },

    Action({ data, colDef }) {
      const href = `portfolios?${colDef.field.toLowerCase()}=${data.key}`;
      return element("a", { href, className: "btn btn-sm quiet go" }, colDef.field);
    },
  };

  // A spreadsheet would run text that starts like a formula, so such text gets an apostrophe.
  const asText = (value) =>
    typeof value === "string" && /^[=+\-@\t\r]/.test(value) ? "'" + value : value;

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-table]");
    if (!button || !document.querySelector(`.table-${button.dataset.name}`)) return;
    const grid = window.dash_ag_grid.getApi(JSON.parse(button.dataset.table));
    const fields = grid.getColumns().map((column) => column.getColId());
    grid.exportDataAsCsv({
      fileName: `${button.dataset.name}.csv`,
      columnKeys: fields.filter((field) => !DRAWN_ONLY.includes(field)),
      shouldRowBeSkipped: ({ node }) => Boolean(node.data.heading),
      processCellCallback: ({ value }) => asText(value),
      processHeaderCallback: ({ column }) => asText(column.getColDef().headerName),
    });
  });
})();
