// The cells of limits and statuses, and the Overview's groups and its form on a phone.
(function () {
  const NARROW = 640; // pixels: under this, each row is one card
  const element = (...parts) => React.createElement(...parts);
  const cells = window.dashAgGridComponentFunctions;
  const format = (style, value) => window.dashAgGridFunctions.formatCell(style, { value });

  Object.assign(window.dashAgGridFunctions, {
    keepGroups({ nodes }) {
      const place = ({ data }) => 2 * (data.place ?? 0) - Boolean(data.heading);
      nodes.sort((a, b) => place(a) - place(b));
    },

    fitOverview({ api, clientWidth }) {
      const isNarrow = clientWidth < NARROW;
      if (api.isDestroyed()) return; // the event can come after its page has been left
      if (!clientWidth || isNarrow === api.getColumn("brief").isVisible()) return;
      if (isNarrow) {
        const shown = api.getAllDisplayedColumns();
        api.setGridOption("context", { shown, height: api.getGridOption("rowHeight") });
      }
      const { shown, height } = api.getGridOption("context");
      api.setColumnsVisible(shown, !isNarrow);
      api.setColumnsVisible(["brief"], isNarrow);
      const card = (data) => 58 + 44 * (data.used != null) + 34 * Boolean(data.news);
      api.forEachNode((row) => row.setRowHeight(isNarrow && !row.data.heading ? card(row.data) : height));
      api.onRowHeightChanged();
    },
  });

  Object.assign(cells, {
    Heading: ({ data }) => element("div", { className: "group-heading", role: "gridcell" }, data.heading),

    Chance({ data }) {
      if (!data.chance_text) return "–";
      return element("a", { href: `outlook?portfolio=${data.id}`, className: "go" }, data.chance_text);
    },

    Used({ data }) {
      if (data.used == null) return "–";
      const upTo = (share) => `${100 * Math.min(share, 1)}%`;
      const link = { href: `limits?portfolio=${data.id}`, className: "go caption" };
      return element(
        "div",
        { className: `gauge ${data.level}` },
        data.caption ? element("a", link, data.caption) : null,
        element("strong", null, `${Math.floor(100 * data.used + 1e-9)}%`),
        element("small", null, data.figures),
        element(
          "div",
          null,
          element("span", { style: { width: upTo(data.used) } }),
          data.notch ? element("i", { style: { left: upTo(data.notch) } }) : null
        )
      );
    },

    Brief({ data }) {
      const depth = `${format("percent", data.drawdown)} (${format("points", data.change)})`;
      return element(
        "div",
        { className: "brief" },
        element("strong", null, data.name),
        element("div", { className: "brief-line" }, cells.Status({ value: data.status, data }), depth),
        data.used == null ? null : cells.Used({ data: { ...data, caption: data.caption || data.title } }),
        data.news ? element("small", { className: "brief-news" }, data.news) : null
      );
    },
  });
})();
