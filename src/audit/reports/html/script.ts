// What the page runs: searches, paging, and the graph around the file that the reader picks.
import GRAPH_SCRIPT from "page-script:../graph/draw.ts";

/** The rows of a table that are shown at first. */
export const PAGE = 15;

export const SCRIPT = `${GRAPH_SCRIPT}
const byId = (id) => document.getElementById(id);
const nodes = JSON.parse(byId("nodes").textContent);
const PAGE = ${PAGE};

for (const section of document.querySelectorAll("section.table")) {
  const [input, output, more] = ["input", "output", ".more"].map((name) => section.querySelector(name));
  const rows = [...section.querySelector("tbody").rows];
  let texts, limit = PAGE;
  const update = () => {
    const words = input.value.toLowerCase().split(/\\s+/).filter(Boolean);
    if (words.length > 0) texts ??= rows.map((row) => row.textContent.toLowerCase());
    let hits = 0;
    rows.forEach((row, index) => {
      const hidden = !words.every((word) => texts[index].includes(word)) || ++hits > limit;
      if (row.hidden !== hidden) row.hidden = hidden;
      // What was searched for may be in a list that is folded away.
      for (const details of hidden ? [] : row.querySelectorAll("details")) {
        const text = details.textContent.toLowerCase();
        details.open = details.childElementCount < 40 && words.some((word) => text.includes(word));
      }
    });
    output.value = words.length > 0 ? hits + " of " + rows.length : rows.length;
    more.hidden = hits <= limit;
    more.textContent = "Show more (" + (hits - limit) + " left)";
  };
  input.addEventListener("input", () => { limit = PAGE; update(); });
  more.addEventListener("click", () => { limit *= 4; update(); });
  update();
}

const picture = byId("picture");
function show(focus) {
  const { svg, caption } = bundled.drawGraph(nodes, focus);
  picture.innerHTML = svg;
  picture.classList.remove("tracing");
  byId("caption").textContent = caption;
  byId("overview").hidden = focus < 0;
}
byId("overview").addEventListener("click", () => show(-1));

function act({ target }) {
  const picked = target.closest("[data-node]"), search = target.closest("[data-search]");
  if (picked) show(Number(picked.dataset.node));
  const input = search && document.querySelector(search.hash + " input");
  if (!input) return;
  input.value = search.dataset.search;
  input.dispatchEvent(new Event("input"));
}
document.addEventListener("click", act);
picture.addEventListener("keydown", (event) => event.key === "Enter" && act(event));

function trace({ target, type }) {
  const id = type === "mouseleave" ? undefined : target.closest(".node")?.dataset.node;
  const near = new Set([id]);
  picture.classList.toggle("tracing", id !== undefined);
  for (const edge of picture.querySelectorAll(".edge")) {
    const { from, to } = edge.dataset;
    if (edge.classList.toggle("lit", from === id || to === id)) near.add(from).add(to);
  }
  for (const box of picture.querySelectorAll(".node")) box.classList.toggle("lit", near.has(box.dataset.node));
}
for (const type of ["mouseover", "mouseleave", "focusin"]) picture.addEventListener(type, trace);
`;
