// Draws REPORT.views. Names reach the page as text nodes only.

const chosen = {}; // by menu name, so that a choice carries over from view to view

function element(tag, properties = {}, children = []) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Plotly reads its labels as HTML.
const plain = (text) => text.replace(/[&<>]/g, (c) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[c]);

function traces(curve) {
  const shared = { x: curve.x, legendgroup: curve.label };
  const line = {
    ...shared,
    y: curve.y,
    name: plain(curve.label),
    mode: curve.x.length > 1 ? "lines+markers" : "markers",
    line: { color: curve.color, dash: curve.dash },
    marker: { symbol: curve.marker, size: curve.x.length > 1 ? 7 : 12, color: curve.color },
  };
  if (!curve.y_low) return [line];
  const edge = { ...shared, mode: "lines", line: { width: 0 }, showlegend: false, hoverinfo: "skip" };
  const band = { ...edge, y: curve.y_high, fill: "tonexty", fillcolor: curve.color + "26" };
  return [{ ...edge, y: curve.y_low }, band, line];
}

function axis(title, isLog, values) {
  const wide = isLog && Math.max(...values) > 100 * Math.min(...values);
  return {
    title: { text: title },
    type: isLog ? "log" : "linear",
    dtick: wide ? 1 : undefined,
    exponentformat: "power",
    automargin: true,
  };
}

const draw = {
  scatter(figure, box) {
    const plot = box.appendChild(element("div"));
    const layout = {
      xaxis: axis(figure.xlabel, true, figure.data.flatMap((curve) => curve.x)),
      yaxis: axis(figure.ylabel, figure.scale === "loglog", figure.data.flatMap((curve) => curve.y)),
      height: Math.max(360, innerHeight - plot.getBoundingClientRect().top - scrollY - 16),
      margin: { t: 28, r: 10, b: 40, l: 50 }, // the toolbar is on top
      font: { size: 13 },
      showlegend: true,
      legend: { tracegroupgap: 0, traceorder: "normal", font: { size: 11 } },
      hoverlabel: { namelength: -1 },
    };
    Plotly.newPlot(plot, figure.data.flatMap(traces), layout, { responsive: true, displaylogo: false });
  },
  table(figure, box) {
    const cells = (tag, values) => values.map((value) => element(tag, { textContent: value }));
    const rows = figure.data.map((row, i) => {
      const first = i === 0 || row[0] !== figure.data[i - 1][0];
      return element("tr", { className: first ? "first" : "" }, cells("td", [first ? row[0] : "", ...row.slice(1)]));
    });
    const head = element("thead", {}, [element("tr", {}, cells("th", figure.columns))]);
    box.append(element("table", {}, [head, element("tbody", {}, rows)]));
  },
  image(figure, box) {
    const cards = figure.data.map(({ image, label }) =>
      element("figure", {}, [element("img", { src: image, alt: label }), element("figcaption", { textContent: label })]),
    );
    box.append(element("div", { className: "images" }, cards));
  },
};

function showFigure(view) {
  const choice = [...document.querySelectorAll("#menus select")].map((menu) => menu.value);
  const main = document.querySelector("main");
  main.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  const views = view === REPORT.views.leaderboard ? [view, REPORT.views.tradeoff] : [view];
  main.replaceChildren(...views.map(() => element("section")));
  views.forEach(({ type, figures }, place) => {
    const figure = figures[choice.join("\t")];
    const box = main.children[place];
    box.append(element("h2", { textContent: figure.title }));
    if (figure.data.length) draw[type](figure, box);
    else box.append(element("p", { className: "empty", textContent: "These runs have nothing to show for this choice." }));
  });
}

function showView(name) {
  const view = REPORT.views[name];
  for (const tab of document.querySelectorAll("nav button")) tab.ariaCurrent = tab.textContent === name;
  const menus = Object.entries(view.menus).map(([label, entries]) => {
    const options = entries.map((entry) => new Option(entry, entry, false, entry === chosen[label]));
    const menu = element("select", { name: label }, options);
    menu.onchange = () => {
      chosen[label] = menu.value;
      showFigure(view);
    };
    return element("label", {}, [label, menu]);
  });
  document.getElementById("menus").replaceChildren(...menus);
  showFigure(view);
}

document.querySelector("h1").textContent = `Non-convex Graphical Lasso: ${REPORT.name}`;
document.getElementById("verdict").textContent = REPORT.verdict;
for (const name of REPORT.tabs) {
  document.querySelector("nav").append(element("button", { textContent: name, onclick: () => showView(name) }));
}
showView(REPORT.first);
