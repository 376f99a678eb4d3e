// Plots and graphs.

// Plotly reads its labels as HTML.
const plain = (text) => text.replace(/[&<>]/g, (c) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[c]);
const DASHES = { solid: "solid", dash: "6px,3px", dot: "2px,2px", dashdot: "8px,2px,2px,2px", longdash: "12px,3px" };
const DARK_SYSTEM = matchMedia("(prefers-color-scheme: dark)");
const LIGHT = { ink: "#1c2430", grey: "#566273", grid: "#e6eaef", paper: "#ffffff", shade: "#eef1f5", colour: (hex) => hex };
const DARK = { ink: "#e3e8ef", grey: "#a3aebd", grid: "#2c3440", paper: "#14181e", shade: "#1f252e", colour: lightened };

// The darker a colour, the more white it needs to show on a dark page.
function lightened(hex) {
  const rgb = [1, 3, 5].map((k) => parseInt(hex.slice(k, k + 2), 16));
  const white = Math.max(0, 0.9 - (0.3 * rgb[0] + 0.59 * rgb[1] + 0.11 * rgb[2]) / 130) ** 1.5;
  return `#${rgb.map((value) => Math.round(value + (255 - value) * white).toString(16).padStart(2, "0")).join("")}`;
}

// `make` gives the traces and the layout, for a theme and a width. What is saved is always light.
function plot(entry, make, rows, wideFrom) {
  const whole = (theme, isNarrow) => {
    const { data, layout } = make(theme, isNarrow);
    const font = { size: 12, family: "system-ui, sans-serif", color: theme.ink };
    const shared = { font, hoverlabel: { namelength: -1 }, paper_bgcolor: theme.paper, plot_bgcolor: theme.paper };
    return { data, layout: { ...shared, ...layout, dragmode: innerWidth < 600 ? false : "zoom" } };
  };
  const box = element("div", { className: "plot" });
  // Plotly needs the box's width, so it draws once the box is on the page.
  box.drawing = Promise.resolve().then(() => box.isConnected && Plotly.newPlot(box, {
    ...whole(DARK_SYSTEM.matches ? DARK : LIGHT, box.clientWidth < wideFrom),
    config: { responsive: true, displayModeBar: false },
  }));
  const svg = async () => {
    const figure = whole(LIGHT, false);
    const url = await Plotly.toImage(figure, { format: "svg", width: 900, height: figure.layout.height });
    return decodeURIComponent(url.slice(url.indexOf(",") + 1));
  };
  return element("div", {}, [box, figureTools(entry, svg, rows)]);
}

function axis(title, isLog, values, theme, own) {
  const span = values.reduce((a, b) => Math.max(a, b), 0) / values.reduce((a, b) => Math.min(a, b), Infinity);
  const dtick = span > 30 ? Math.ceil(Math.log10(span) / 8) : span > 3 ? "D2" : undefined;
  const ticks = isLog ? { type: "log", dtick, exponentformat: span > 30 ? "power" : "none", minorloglabels: "complete" } : {};
  const listed = own?.length <= 8 ? { dtick: undefined, tickvals: own, ticktext: own.map(String) } : {};
  return { title: { text: plain(title), standoff: 6 }, automargin: true, gridcolor: theme.grid, zeroline: false, ...ticks, ...listed };
}

function traces(curve, k, stressed, theme) {
  const [colour, shared] = [theme.colour(curve.color), { x: curve.x, legendgroup: String(k) }];
  const isBold = curve.solver === stressed || SOLVERS.get(curve.solver)?.origin === "guest";
  const marker = { symbol: curve.marker, size: (curve.x.length > 1 ? 7 : 11) + 2 * isBold, color: colour, maxdisplayed: 10 };
  const line = {
    ...shared, marker,
    y: curve.y,
    name: plain(curve.label + (curve.note ? ` (${curve.note})` : "")),
    mode: "level" in curve ? "lines" : curve.x.length > 1 ? "lines+markers" : "markers",
    opacity: stressed && !isBold ? 0.55 : 1,
    line: { color: colour, dash: DASHES[curve.dash], width: isBold ? 3 : 1.5 },
  };
  const isAbsent = !curve.x.length && !("level" in curve) && !curve.missed;
  const drawn = [curve.x.length ? line : { ...line, x: [null], y: [null], ...(isAbsent ? { marker: { color: "rgba(0,0,0,0)" } } : {}) }];
  if (curve.missed) {
    const hovertemplate = "stopped short after %{y} s<extra></extra>";
    drawn.push({ ...line, ...curve.missed, mode: "markers+text", text: "↑", textposition: "top center", textfont: { color: colour, size: 16 }, showlegend: false, cliponaxis: false, hovertemplate });
  }
  if (!curve.y_low?.length) return drawn;
  const edge = { ...shared, mode: "lines", line: { width: 0 }, showlegend: false, hoverinfo: "skip" };
  return [{ ...edge, y: curve.y_low }, { ...edge, y: curve.y_high, fill: "tonexty", fillcolor: `${colour}26` }, ...drawn];
}

// A profile's best times are those of the solvers shown. These are the steps of profile.py.
function profileOf(data) {
  const rounded = (value) => Number(value.toPrecision(5));
  const best = data[0].times.map((_, k) => Math.min(...data.map(({ times }) => times[k] ?? Infinity)));
  const ratios = data.map(({ times }) => times.flatMap((time, k) => (time === null ? [] : [time / best[k]])));
  const end = 2 * Math.max(1, ...ratios.flat());
  return data.map((curve, i) => {
    const corners = [...new Set([1, ...ratios[i]])].sort((a, b) => a - b);
    const shares = corners.map((corner) => ratios[i].filter((ratio) => ratio <= corner).length / best.length);
    const twice = (values) => values.flatMap((value) => [rounded(value), rounded(value)]);
    return { ...curve, x: [...twice(corners).slice(1), rounded(end)], y: twice(shares) };
  });
}

// Keep the solvers that are shown. In the study each point is a solver's.
function shownCurves(figure) {
  if (!hidesSome()) return figure;
  const data = figure.data.filter(({ solver }) => !solver || isShown(solver)).map((curve) => {
    const keys = curve.solvers ? ["x", "y", "y_low", "y_high"].filter((key) => key in curve) : [];
    return { ...curve, ...Object.fromEntries(keys.map((key) => [key, curve[key].filter((_, k) => isShown(curve.solvers[k]))])) };
  });
  const order = shownSolvers(); // that of the figure's command
  data.sort((a, b) => order.indexOf(a.solver) - order.indexOf(b.solver));
  return { ...figure, data: data[0]?.times ? profileOf(data) : data };
}

const nothingShown = () => element("p", { className: "note empty" }, ["The chosen solvers have nothing to draw here."]);

function curves(entry, height = 440, stressed = "") {
  const figure = shownCurves(entry.figure);
  if (!figure.data.some(({ x, missed }) => x.length || missed)) return nothingShown();
  const all = (key) => figure.data.flatMap((curve) => [...curve[key], ...(curve.missed?.[key] ?? [])]);
  const levels = figure.data.filter((curve) => "level" in curve);
  const hasLegend = figure.data.length > 1 || Boolean(figure.data[0].note);
  return plot(entry, (theme, isNarrow) => ({
    data: [
      ...figure.data.flatMap((curve, k) => traces(curve, k, stressed, theme)),
      // A level is a shape, which the axis would not make room for.
      ...levels.map(({ level }) => ({ x: [all("x")[0]], y: [level], mode: "markers", opacity: 0, showlegend: false, hoverinfo: "skip" })),
    ],
    layout: {
      xaxis: axis(figure.xlabel, figure.scale !== "semilog-y", all("x"), theme, figure.xticks),
      yaxis: axis(figure.ylabel, figure.scale !== "semilog-x", all("y"), theme),
      shapes: levels.map(({ level, color, dash }) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: level, y1: level, line: { color: theme.colour(color), dash: DASHES[dash], width: 1.5 } })),
      height: isNarrow && hasLegend ? Math.min(height, 340) + 19 * figure.data.length : Math.max(height, 19 * figure.data.length + 90),
      margin: { t: 16, r: 8, b: 40, l: 50 },
      showlegend: hasLegend,
      legend: { tracegroupgap: 0, font: { size: isNarrow ? 10 : 11 }, ...(isNarrow ? { yref: "container", y: 0, x: -0.15, yanchor: "bottom", maxheight: 19 * figure.data.length + 20 } : {}) },
    },
  }), () => curveRows(figure), 600);
}

// A row for each gain of the ladder: a dot for each problem, and their geometric mean.
function gains(entry) {
  const bars = entry.figure.data.filter(({ solvers }) => solvers.every(isShown));
  if (!bars.length) return nothingShown();
  const values = [1, ...bars.flatMap((bar) => [...bar.each, ...bar.interval])];
  const ticks = [0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 1000];
  const drawn = plot(entry, (theme, isNarrow) => {
    const marks = bars.flatMap((bar, i) => [
      { x: bar.each, y: bar.each.map(() => i), text: bar.problems.map(plain), mode: "markers", marker: { color: theme.colour(bar.color), size: 7, opacity: 0.4 }, hovertemplate: "%{x:.2f}× on %{text}<extra></extra>" },
      { x: bar.interval, y: [i, i], mode: "lines", line: { color: theme.colour(bar.color), width: 3 } },
      { x: bar.y, y: [i], mode: "markers", marker: { color: theme.colour(bar.color), size: 14, symbol: "diamond", line: { color: theme.paper, width: 1 } } },
    ]);
    const shade = { type: "rect", xref: "paper", x0: 0, x1: 1, fillcolor: theme.shade, line: { width: 0 }, layer: "below" };
    const above = isNarrow ? 0.8 : 0.5;
    const shades = bars.flatMap((bar, i) => (bar.is_whole ? [{ ...shade, y0: i - above, y1: i + 1 - above }] : []));
    const details = ({ costs, count, misses }) => [costs, `on ${count}${misses && `; ${misses}`}`].filter(Boolean).join(isNarrow ? "<br>" : " ");
    return {
      data: marks.map((mark) => ({ hovertemplate: "%{x:.2f}×<extra></extra>", ...mark })),
      layout: {
        xaxis: {
          type: "log", tickvals: ticks, ticktext: ticks.map((tick) => `${tick}×`), gridcolor: theme.grid,
          range: [Math.log10(Math.min(...values) / 1.15), Math.log10(Math.max(2, ...values) * 1.15)],
        },
        yaxis: { visible: false, range: [bars.length - 0.5, isNarrow ? -0.9 : -0.5] },
        shapes: [...shades, { type: "line", x0: 1, x1: 1, yref: "paper", y0: 0, y1: 1, line: { color: theme.grey, width: 1, dash: "dot" } }],
        annotations: bars.map((bar, i) => ({
          text: `${plain(bar.label)}${isNarrow ? "<br>" : ": "}<b>${bar.text}</b>${isNarrow ? ", " : "<br>"}<span style="color:${theme.grey};font-size:11px">${details(bar)}</span>`,
          xref: "paper", x: 0, y: i, showarrow: false,
          ...(isNarrow ? { xanchor: "left", yanchor: "bottom", yshift: 7, align: "left", bgcolor: bar.is_whole ? theme.shade : theme.paper } : { xanchor: "right", align: "right", xshift: -6 }),
        })),
        height: 34 + bars.length * (isNarrow ? 78 : 36),
        margin: { t: 4, r: 12, b: 26, l: isNarrow ? 12 : 470 },
        showlegend: false,
      },
    };
  }, () => gainRows({ data: bars }), 700);
  const key = ["A dot is a problem that both solved" + (bars.some((bar) => bar.is_whole) ? ", and a shaded row spans several rungs" : ""), ...entry.figure.key];
  return element("div", {}, [drawn, element("p", { className: "note" }, [key.join(" · ")])]);
}

// The kinds of cell in support.py, and for each picture the bits of packed_support.py that give them.
const CELLS = [["zero", 255, 255, 255], ["non-zero", 51, 51, 51], ["missed", 140, 200, 245], ["false", 230, 64, 0]].map(([name, ...rgb]) => ({ name, rgb }));
const [OF_TRUTH, OF_ESTIMATE] = [[2], [1, 8, 4]];

function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

function supportsSvg(pictures) {
  const parts = pictures.map(({ label, note, side, cells }, k) => {
    const path = (kind) => [...cells].map((own, at) => (own === kind ? `M${at % side} ${Math.floor(at / side)}h1v1h-1z` : "")).join("");
    const paths = CELLS.map(({ rgb }, kind) => (kind ? `<path fill="rgb(${rgb})" d="${path(kind)}"/>` : ""));
    const texts = [label, note].map((text, line) => `<text x="150" y="${318 + 16 * line}">${plain(text)}</text>`);
    return `<g transform="translate(${10 + 320 * k} 10)"><rect width="300" height="300" fill="white" stroke="#999"/><g transform="scale(${300 / side})">${paths.join("")}</g>${texts.join("")}</g>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${320 * pictures.length}" height="355" font-family="sans-serif" font-size="12" text-anchor="middle">${parts.join("")}</svg>`;
}

function graphs(draw, solver) {
  const support = draw.supports[solver];
  const { side, edges, missed, pooling } = support;
  const hasTruth = "false" in support;
  const wanted = [
    ...(hasTruth ? [{ label: "truth", note: `${edges - support.false + missed} edges`, bits: OF_TRUTH }] : []),
    { label: solver, note: `${edges} edges${hasTruth ? `, ${support.false} false, ${missed} missed` : ""}`, bits: OF_ESTIMATE },
  ];
  const pictures = unpacked(support.cells).arrayBuffer().then((flags) =>
    wanted.map((one) => ({ ...one, side, cells: new Uint8Array(flags).map((own) => one.bits.findLastIndex((bit) => own & bit) + 1) })));
  const drawn = wanted.map(({ label, note }, k) => {
    const canvas = element("canvas", { width: side, height: side, role: "img", ariaLabel: `${label}: ${note}` });
    pictures.then((all) => {
      const image = new ImageData(side, side);
      all[k].cells.forEach((kind, at) => image.data.set([...CELLS[kind].rgb, 255], 4 * at));
      canvas.getContext("2d").putImageData(image, 0, 0);
    });
    return element("figure", {}, [canvas, element("figcaption", {}, [`${label}: ${note}`])]);
  });
  const key = (hasTruth ? "Black: right. Red: false. Blue: missed." : "These data have no true graph.") + (pooling > 1 ? ` A cell is ${pooling} × ${pooling} entries.` : "");
  const entry = { command: [...draw.command, "--solver", SOLVERS.get(solver).pattern], solvers: [solver] };
  return [
    ...titled(`${hasTruth ? "The true graph and the estimated one" : "The estimated graph"}\n${key}`),
    element("div", { className: "graphs" }, drawn),
    figureTools(entry, () => pictures.then(supportsSvg), () => pictures.then(cellRows)),
  ];
}
