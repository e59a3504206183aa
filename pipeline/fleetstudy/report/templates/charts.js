// Draws each visible .plot from the page's figures, at the width that it has.
"use strict";

const charts = (() => {
  const { figures, paths, tips, colours } = JSON.parse(document.getElementById("figures").textContent);
  const font = { family: getComputedStyle(document.body).fontFamily, size: 11.5, color: colours.ink };
  const axis = {
    automargin: false,
    fixedrange: true, // a finger on a chart scrolls the page
    zeroline: false,
    gridcolor: colours.grid,
    linecolor: colours.faint,
    tickangle: 0,
    ticklabelstandoff: 3,
    showspikes: false,
    title: { standoff: 6, font },
  };
  const template = {
    data: { scatter: [{ hoverinfo: "skip" }], bar: [{ hoverinfo: "skip", marker: { line: { width: 0 } } }] },
    layout: {
      font,
      showlegend: false,
      dragmode: false,
      barmode: "overlay",
      hoverlabel: { bgcolor: "white", bordercolor: colours.faint, font, align: "left" },
      annotationdefaults: { showarrow: false, yanchor: "middle", borderpad: 0, font: { size: 11 } },
      xaxis: { ...axis, showgrid: false, showline: true, ticks: "outside", tickcolor: colours.faint },
      yaxis: axis,
    },
  };
  const drawn = new Map(); // what each plot was last drawn for
  const span = ({ range }) => Math.abs(range[1] - range[0]);

  // Two scenarios are drawn on the same scales.
  function widened(own, other) {
    if (!own.range || !other?.range || !own.visible) return own;
    const ends = [...own.range, ...other.range];
    return { ...(span(own) < span(other) ? other : own), range: [Math.min(...ends), Math.max(...ends)] };
  }

  function draw(plot, width) {
    const { data, layout, tips: number } = structuredClone(figures[plot.dataset.figure]);
    const beside = structuredClone(figures[plot.dataset.beside]?.layout);
    const x = (layout.xaxis = widened(layout.xaxis, beside?.xaxis));
    const y = (layout.yaxis = widened(layout.yaxis, beside?.yaxis));
    for (const shape of layout.shapes) shape.path = shape.paths?.map((one) => paths[one]).join("");
    if (number !== undefined) {
      const { nearest, ...points } = tips[number];
      data.push({ ...points, mode: "markers", marker: { opacity: 0 }, hoverinfo: "text" });
      Object.assign(layout, { hovermode: nearest, hoverdistance: nearest === "closest" ? 40 : -1 });
    }
    const side = x.visible ? 20 : 0;
    const below = x.visible ? (x.title ? 46 : 26) : 0;
    const digits = Math.max(5, ...(y.range ?? []).map((end) => Math.round(end).toLocaleString("en").length));
    layout.margin = { l: y.visible ? 8 + 7.5 * digits : side, r: side, t: y.visible ? 8 : 0, b: below };
    x.nticks = Math.max(4, Math.floor(width / 75));
    if (width / x.tickvals?.length < 48) {
      for (const key of ["tickvals", "ticktext"]) x[key] = x[key].filter((_, index) => index % 2 === 0);
    }
    // Paper is narrower than a screen. Rows of labelled bars cannot shrink with it.
    const shrink = document.documentElement.classList.contains("printing") && (y.visible || y.scaleanchor) ? 0.62 : 1;
    let height = shrink * plot.dataset.height + below;
    if (y.scaleanchor) height = Math.min((width * span(y)) / span(x), 1.15 * height);
    Object.assign(layout, { template, width, height });
    Plotly.newPlot(plot, data, layout, { displayModeBar: false });
  }

  function refresh() {
    const plots = [...document.querySelectorAll(".plot")];
    const widths = plots.map((plot) => plot.clientWidth);
    plots.forEach((plot, index) => {
      const wanted = widths[index] ? `${widths[index]} ${plot.dataset.beside}` : undefined;
      if (wanted === drawn.get(plot)) return;
      drawn.set(plot, wanted);
      if (wanted) draw(plot, widths[index]);
      else Plotly.purge(plot);
    });
  }

  for (const [event, isPrinting] of [["beforeprint", true], ["afterprint", false]]) {
    addEventListener(event, () => {
      document.documentElement.classList.toggle("printing", isPrinting);
      refresh();
    });
  }
  let resizing;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(refresh, 150);
  });
  addEventListener("DOMContentLoaded", refresh);
  return { refresh };
})();
