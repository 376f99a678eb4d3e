// Tables, plots and graphs. Names reach the page as text nodes only.

function element(tag, properties = {}, children = []) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Plotly reads its labels as HTML.
const plain = (text) => text.replace(/[&<>]/g, (c) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[c]);
const originOf = (name) => (Object.hasOwn(REPORT.solvers, name) ? REPORT.solvers[name].origin : "ours");

function solverName(name, label = name) {
  const origin = originOf(name);
  const marks = [origin !== "ours" && origin, REPORT.solvers[name].is_flagged && "flagged"].filter(Boolean);
  const badge = marks.map((mark) => element("span", { className: `badge ${mark}` }, [mark]));
  return element("span", { title: REPORT.solvers[name].line }, [label, ...badge]);
}

function titled(title) {
  const [heading, note] = title.split("\n");
  return [element("h3", {}, [heading]), ...(note ? [element("p", { className: "note" }, [note])] : [])];
}

// Numbers come first in either direction, and then the text.
function sortRows(body, column, sign) {
  const key = (row) => {
    const text = row.cells[column].textContent;
    return [parseFloat(text.replace(/^>(\d+)/, "$1.1")), text];
  };
  const rows = [...body.rows].sort((first, second) => {
    const [[a, aText], [b, bText]] = [key(first), key(second)];
    return isNaN(a) - isNaN(b) || sign * (isNaN(a) ? aText.localeCompare(bText) : a - b);
  });
  for (const row of rows) row.classList.remove("parts");
  body.append(...rows);
}

// A row is {cells, className}. A cell is a text or a node.
function table(columns, rows, className = "") {
  const isText = columns.map((name) => ["solver", "problem", "ended"].includes(name));
  const named = isText.indexOf(true);
  const cell = (content, k) => element("td", { className: `${isText[k] ? "text" : ""} ${k === named ? "sticks" : ""}` }, [content]);
  const body = element("tbody", {}, rows.map((row) => element("tr", { className: row.className }, row.cells.map(cell))));
  const headings = columns.map((name, k) => {
    const onclick = () => {
      const order = headings[k].ariaSort === "ascending" ? "descending" : "ascending";
      headings.forEach((heading, other) => (heading.ariaSort = other === k ? order : null));
      sortRows(body, k, order === "ascending" ? 1 : -1);
    };
    return element("th", { className: isText[k] ? "text" : "" }, [element("button", { onclick, title: "Sort" }, [name])]);
  });
  const head = element("thead", {}, [element("tr", {}, headings)]);
  return element("div", { className: "scrolls" }, [element("table", { className }, [head, body])]);
}

// A shared place is marked "=", and a rule parts it from the next.
function ranking(figure, columns = figure.columns, most = Infinity) {
  const places = figure.data.map(([place]) => place);
  const rows = figure.data.map(([place, solver], i) => ({
    cells: [
      `${place}${places.indexOf(place) < places.lastIndexOf(place) ? "=" : ""}`,
      solverName(solver),
      ...columns.slice(2).map((name) => String(figure.data[i][figure.columns.indexOf(name)])),
    ],
    className: `${originOf(solver)} ${i && place !== places[i - 1] ? "parts" : ""}`,
  }));
  return table(columns, rows.filter((row, i) => i < most || row.className.startsWith("guest")));
}

// Plotly needs the box's width, so it draws once the box is on the page.
function plot(traces, layout) {
  const box = element("div");
  box.drawing = Promise.resolve().then(() => {
    if (!box.isConnected) return;
    const options = { responsive: true, displayModeBar: false };
    const shared = { font: { size: 12, family: "system-ui, sans-serif" }, hoverlabel: { namelength: -1 } };
    const isNarrow = box.clientWidth < 560;
    return Plotly.newPlot(box, traces, { ...shared, ...layout(isNarrow), dragmode: innerWidth < 600 ? false : "zoom" }, options);
  });
  return box;
}

function axis(title, isLog, values) {
  const isWide = isLog && Math.max(...values) > 30 * Math.min(...values);
  const decades = isWide ? Math.ceil(Math.log10(Math.max(...values) / Math.min(...values)) / 8) : "D2";
  const ticks = isLog ? { type: "log", dtick: decades, exponentformat: isWide ? "power" : "none", minorloglabels: "complete" } : {};
  return { title: { text: title, standoff: 6 }, automargin: true, ...ticks };
}

function traces(curve, stressed) {
  const shared = { x: curve.x, legendgroup: curve.label };
  const isBold = curve.label === stressed || originOf(curve.label) === "guest";
  const line = {
    ...shared,
    y: curve.y,
    name: plain(curve.label),
    mode: curve.x.length > 1 ? "lines+markers" : "markers",
    opacity: stressed && !isBold ? 0.55 : 1,
    line: { color: curve.color, dash: curve.dash, width: isBold ? 3.5 : 1.5 },
    marker: { symbol: curve.marker, size: (curve.x.length > 1 ? 5 : 11) + 3 * isBold, color: curve.color },
  };
  if (!curve.y_low) return [line];
  const edge = { ...shared, mode: "lines", line: { width: 0 }, showlegend: false, hoverinfo: "skip" };
  return [{ ...edge, y: curve.y_low }, { ...edge, y: curve.y_high, fill: "tonexty", fillcolor: `${curve.color}26` }, line];
}

function curves(figure, height = 440, stressed = "") {
  const all = (key) => figure.data.flatMap((curve) => curve[key]);
  const hasLegend = figure.data.length > 1;
  return plot(figure.data.flatMap((curve) => traces(curve, stressed)), (isNarrow) => ({
    xaxis: axis(figure.xlabel, true, all("x")),
    yaxis: axis(figure.ylabel, figure.scale === "loglog", all("y")),
    height: isNarrow && hasLegend ? 340 + 19 * figure.data.length : Math.max(height, 19 * figure.data.length + 30),
    margin: { t: 8, r: 8, b: 40, l: 50 },
    showlegend: hasLegend,
    legend: { tracegroupgap: 0, font: { size: 11 }, ...(isNarrow ? { yref: "container", y: 0, x: 0, yanchor: "bottom" } : {}) },
  }));
}

// A row for each gain of the ladder: a dot for each problem, and their geometric mean.
function gains(figure) {
  const values = [1, ...figure.data.flatMap((bar) => [...bar.each, ...bar.interval])];
  const marks = figure.data.flatMap((bar, i) => [
    { x: bar.each, y: bar.each.map(() => i), mode: "markers", marker: { color: bar.color, size: 7, opacity: 0.35 } },
    { x: bar.interval, y: [i, i], mode: "lines", line: { color: bar.color, width: 3 } },
    { x: bar.y, y: [i], mode: "markers", marker: { color: bar.color, size: 14, symbol: "diamond", line: { color: "white", width: 1 } } },
  ]);
  const ticks = [0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 1000];
  const shade = { type: "rect", xref: "paper", x0: 0, x1: 1, fillcolor: "#eef1f5", line: { width: 0 }, layer: "below" };
  const shades = (above) => figure.data.flatMap((bar, i) => (bar.is_whole ? [{ ...shade, y0: i - above, y1: i + 1 - above }] : []));
  const drawn = plot(marks.map((mark) => ({ ...mark, hovertemplate: "%{x:.2f}×<extra></extra>" })), (isNarrow) => ({
    xaxis: {
      type: "log", tickvals: ticks, ticktext: ticks.map((tick) => `${tick}×`),
      range: [Math.log10(Math.min(...values) / 1.15), Math.log10(Math.max(2, ...values) * 1.15)],
    },
    yaxis: { visible: false, range: [figure.data.length - 0.5, isNarrow ? -0.9 : -0.5] },
    shapes: [...shades(isNarrow ? 0.8 : 0.5), { type: "line", x0: 1, x1: 1, yref: "paper", y0: 0, y1: 1, line: { color: "#566273", width: 1, dash: "dot" } }],
    annotations: figure.data.map((bar, i) => ({
      text: `${plain(bar.label)}${isNarrow ? "<br>" : ": "}<b>${bar.text}</b>${isNarrow ? ", " : "<br>"}<span style="color:#566273;font-size:11px">in iterations ${bar.iterations}${isNarrow ? "<br>" : "; "}${bar.note}</span>`,
      xref: "paper", x: 0, y: i, showarrow: false,
      ...(isNarrow ? { xanchor: "left", yanchor: "bottom", yshift: 7, align: "left", bgcolor: bar.is_whole ? shade.fillcolor : "white" } : { xanchor: "right", align: "right", xshift: -6 }),
    })),
    height: 34 + figure.data.length * (isNarrow ? 78 : 36),
    margin: { t: 4, r: 12, b: 26, l: isNarrow ? 12 : 430 },
    showlegend: false,
  }));
  const key = ["A dot is a problem that both solved" + (shades(0).length ? ", and a shaded row spans several rungs" : ""), ...figure.key];
  return element("div", {}, [drawn, element("p", { className: "note" }, [key.join(" · ")])]);
}

// The bits of a cell, as in packed_support.py. A later colour covers an earlier one.
const TRUTH = [[2, [51, 51, 51]]];
const ESTIMATE = [[1, [51, 51, 51]], [8, [77, 166, 242]], [4, [230, 64, 0]]];

function graph(support, colours, caption) {
  const canvas = element("canvas", { width: support.side, height: support.side, role: "img", ariaLabel: caption });
  const packed = Uint8Array.from(atob(support.cells), (letter) => letter.charCodeAt(0));
  new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer().then((cells) => {
    const image = new ImageData(support.side, support.side);
    new Uint8Array(cells).forEach((flags, k) => {
      for (const [bit, colour] of colours) if (flags & bit) image.data.set([...colour, 255], 4 * k);
    });
    canvas.getContext("2d").putImageData(image, 0, 0);
  });
  return element("figure", {}, [canvas, element("figcaption", {}, [caption])]);
}

function graphs(support, solver) {
  const hasTruth = "false" in support;
  const pooling = support.pooling > 1 ? ` A cell is ${support.pooling} × ${support.pooling} entries.` : "";
  const key = hasTruth ? "Black: right. Red: false. Blue: missed." : "These data have no true graph.";
  const errors = hasTruth ? `, ${support.false} false, ${support.missed} missed` : "";
  const truth = hasTruth ? [graph(support, TRUTH, `truth: ${support.edges - support.false + support.missed} edges`)] : [];
  return [
    ...titled(`${hasTruth ? "The true graph and the estimated one" : "The estimated graph"}\n${key}${pooling}`),
    element("div", { className: "graphs" }, [...truth, graph(support, ESTIMATE, `${solver}: ${support.edges} edges${errors}`)]),
  ];
}
