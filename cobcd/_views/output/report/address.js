// The address after "#" holds the view and every choice, so each has a link. The history keeps the
// place on the page, and a redraw keeps the focus.

const choices = () => new URLSearchParams(location.hash.slice(1));
const chosen = (name) => choices().get(name);

function element(tag, properties = {}, children = []) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Return the address with these changes. Another view keeps only the chosen solvers.
function address(changes) {
  const next = new URLSearchParams([...choices()].filter(([name]) => !("view" in changes) || name === "show"));
  for (const [name, value] of Object.entries(changes)) {
    next.delete(name);
    for (const one of [value].flat()) next.append(name, one);
  }
  return `#${next}`;
}

// `key` finds a control again after a redraw.
function control(tag, key, properties, children) {
  const node = element(tag, properties, children);
  node.dataset.key = key;
  return node;
}

const link = (changes, children, properties = {}) => control("a", JSON.stringify(changes), { href: address(changes), ...properties }, children);
const go = (changes) => (keepPlace(), (location.hash = address(changes)));

// The solvers that are shown, in the legend's order. With none chosen, all are.
function shownSolvers() {
  const wanted = choices().getAll("show");
  const kept = [...SOLVERS.keys()].filter((name) => wanted.includes(name));
  return kept.length ? kept : [...SOLVERS.keys()];
}
const isShown = (name) => shownSolvers().includes(name);
const hidesSome = () => shownSolvers().length < SOLVERS.size;

function keepPlace() {
  history.replaceState({ top: scrollY }, "");
}

async function redraw(view, draw) {
  const main = document.querySelector("main");
  const [isSameView, active] = [main.dataset.view === view, document.activeElement];
  const top = history.state?.top ?? (isSameView ? scrollY : 0);
  const boxes = [...main.querySelectorAll(".scrolls")].map((box) => box.scrollLeft);
  const opened = [...main.querySelectorAll("details[open] > summary")].map(({ dataset }) => dataset.key);
  const keyed = (key) => [...document.querySelectorAll("[data-key]")].find(({ dataset }) => dataset.key === key);
  main.style.minHeight = `${top + innerHeight}px`; // until the plots have their heights
  main.querySelectorAll(".js-plotly-plot").forEach((box) => box.drawing.then(() => Plotly.purge(box)));
  draw(main);
  main.dataset.view = view;
  if (isSameView) {
    main.querySelectorAll(".scrolls").forEach((box, k) => (box.scrollLeft = boxes[k] ?? 0));
    opened.forEach((key) => keyed(key)?.parentElement.toggleAttribute("open", true));
  }
  if (!active.isConnected) (keyed(active.dataset.key) ?? main).focus({ preventScroll: true });
  scrollTo(0, top);
  await Promise.all([...main.querySelectorAll(".plot")].map((box) => box.drawing));
  main.style.minHeight = "";
  scrollTo(0, top);
}

history.scrollRestoration = "manual";
addEventListener("click", keepPlace, true);
addEventListener("scrollend", keepPlace);
