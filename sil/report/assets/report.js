// Draws the plots a few at a time, so that the page can be read meanwhile.
(() => {
  "use strict";
  const charts = [...document.querySelectorAll(".chart")];
  const waiting = [...charts];
  const config = {
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    toImageButtonOptions: { format: "svg" },
  };
  const TURN_MILLISECONDS = 200;
  let following = false;

  function zoomTogether(leader) {
    if (following) return;
    following = true;
    const others = charts.filter((chart) => chart !== leader && chart.layout && chart.classList.contains("timed"));
    const range = leader.layout.xaxis.range;
    const changed = others.filter((chart) => String(chart.layout.xaxis.range) !== String(range));
    Promise.all(changed.map((chart) => Plotly.relayout(chart, { "xaxis.range": [...range] }))).finally(() => {
      following = false;
    });
  }

  function draw(chart) {
    const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
    Plotly.newPlot(chart, data, { ...layout, width: chart.clientWidth }, config);
    if (chart.classList.contains("timed")) chart.on("plotly_relayout", () => zoomTogether(chart));
  }

  function drawNext() {
    // Painting between plots costs as much as drawing them, so each turn draws several.
    const until = performance.now() + TURN_MILLISECONDS;
    while (waiting.length && performance.now() < until) draw(waiting.shift());
    if (waiting.length) {
      setTimeout(drawNext);
    } else {
      document.body.dataset.drawn = charts.length;
    }
  }

  function fit() {
    for (const chart of charts) {
      const width = chart.clientWidth;
      if (!chart.layout || !width || chart.layout.width === width) continue;
      Plotly.relayout(chart, { width });
      // A legend that wraps differently is placed by the margins of the old width, unless it is drawn again.
      if (chart.layout.showlegend) Plotly.redraw(chart);
    }
  }

  let resizing;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(fit, 150);
  });
  addEventListener("beforeprint", () => {
    document.body.classList.add("paper");
    waiting.splice(0).forEach(draw);
    fit();
  });
  addEventListener("afterprint", () => {
    document.body.classList.remove("paper");
    fit();
  });
  addEventListener("load", () => setTimeout(drawNext));
})();
