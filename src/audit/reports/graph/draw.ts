// Draws the dependency graph as SVG, no wider than the page.
import { arrange, type Columns, type Route, type Slot } from "./columns.js";
import { Graph, type GraphNode } from "./model.js";
import { selectAround, selectOverview, type Selection } from "./select.js";

/** In pixels. A picture up to `WIDEST` is scaled down to the page, and can still be read. */
const PAGE_WIDTH = 1320;
const WIDEST = 1650;
const LETTER = 7.25;
const PADDING = 9;
const LINE = 14;
const ROW_GAP = 8;
const LANE = 9;
const LEAST_GAP = 44;
const MOST_GAP = 170;
const MOST_LETTERS = 44;
const LEAST_LETTERS = 16;
const MOST_ROWS = 24;
/** With more arrows than this, one that a longer chain implies is drawn only while an end of it is pointed at. */
const MOST_ARROWS = 30;
const ALARM_STYLES = ["", " noted", " warning", " error"];

const ARROW_TIP =
  '<marker id="tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto" markerUnits="userSpaceOnUse"><path d="M0 0L8 4L0 8z"/></marker>';

interface Rectangle {
  x: number;
  y: number;
  width: number;
  height: number;
}

const escaped = (text: string): string => text.replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);
const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** The middle goes, because names differ most at their ends. */
function shortened(text: string, room: number): string {
  const letters = [...text];
  if (letters.length <= room) return text;
  const tail = Math.floor(room / 2);
  return `${letters.slice(0, room - tail - 1).join("")}…${letters.slice(-tail).join("")}`;
}

class Picture {
  private readonly arranged: Columns;
  private readonly letters: number;

  constructor(
    private readonly graph: Graph,
    readonly selection: Selection,
    private readonly focus: number,
  ) {
    this.arranged = arrange(graph, selection.ids);
    let letters = MOST_LETTERS;
    while (letters > LEAST_LETTERS && this.leastWidth(letters) > PAGE_WIDTH) letters--;
    this.letters = letters;
  }

  get hidesArrows(): boolean {
    return this.arranged.routes.length > MOST_ARROWS;
  }

  /** The boxes of which one has to go if the picture is too wide or too tall. */
  crowded(): number[] {
    const boxesOf = (column: Slot[]): number[] => column.flatMap(({ id, isLane }) => (isLane ? [] : id));
    const { columns } = this.arranged;
    if (this.leastWidth(this.letters) > WIDEST) return columns.flatMap(boxesOf);
    return columns.map(boxesOf).find((ids) => ids.length > MOST_ROWS) ?? [];
  }

  private linesOf(id: number, letters = this.letters): string[] {
    const { label, detail } = this.graph.node(id);
    const more = this.selection.alike.get(id);
    const second = more === undefined ? detail : `and ${more} more`;
    return [label, second].filter(Boolean).map((line) => shortened(line, letters));
  }

  private widthOf(ids: number[], letters = this.letters): number {
    const lengths = ids.flatMap((id) => this.linesOf(id, letters).map((line) => line.length));
    return Math.ceil(2 * PADDING + LETTER * Math.max(1, ...lengths));
  }

  private heightOf(id: number): number {
    return 10 + LINE * Math.max(1, this.linesOf(id).length);
  }

  private columnWidths(letters = this.letters): number[] {
    const boxesOf = (column: Slot[]): number[] => column.filter(({ isLane }) => !isLane).map(({ id }) => id);
    return this.arranged.columns.map((column) => this.widthOf(boxesOf(column), letters));
  }

  private leastWidth(letters: number): number {
    const widths = this.columnWidths(letters);
    return sum(widths) + LEAST_GAP * Math.max(0, widths.length - 1);
  }

  /** Each column is spread over the height of the tallest, within reason. */
  private placeColumns(): { places: Map<Slot, Rectangle>; width: number; height: number } {
    const { columns } = this.arranged;
    const widths = this.columnWidths();
    const gap = Math.round(Math.max(LEAST_GAP, Math.min(MOST_GAP, (PAGE_WIDTH - sum(widths)) / (columns.length - 1))));
    const roomFor = ({ id, isLane }: Slot): number => (isLane ? LANE : this.heightOf(id) + ROW_GAP);
    const height = Math.max(0, ...columns.map((column) => sum(column.map(roomFor))));
    const places = new Map<Slot, Rectangle>();
    let x = 0;
    columns.forEach((column, index) => {
      const width = widths[index] ?? 0;
      const spare = height - sum(column.map(roomFor));
      const extra = Math.min(40, spare / column.length);
      let y = (spare - extra * (column.length - 1)) / 2;
      for (const slot of column) {
        const slotHeight = slot.isLane ? 0 : this.heightOf(slot.id);
        places.set(slot, { x, y: Math.round(y + (roomFor(slot) - slotHeight) / 2), width, height: slotHeight });
        y += roomFor(slot) + extra;
      }
      x += width + gap;
    });
    return { places, width: Math.max(0, x - gap), height };
  }

  /** The boxes with no arrow stand in rows from `top` on. */
  private placeLoose(top: number): Map<number, Rectangle> {
    const { loose } = this.arranged;
    const width = this.widthOf(loose);
    const height = Math.max(0, ...loose.map((id) => this.heightOf(id)));
    const inRow = Math.max(1, Math.floor(PAGE_WIDTH / (width + ROW_GAP)));
    const placeOf = (index: number): Rectangle => {
      const y = top + Math.floor(index / inRow) * (height + ROW_GAP);
      return { x: (index % inRow) * (width + ROW_GAP), y, width, height };
    };
    return new Map(loose.map((id, index) => [id, placeOf(index)]));
  }

  private arrow({ from, to, slots, isImplied }: Route, places: Map<Slot, Rectangle>): string {
    // The points at which it enters and leaves each column. Between columns it curves, and along a lane it is straight.
    const points = slots.flatMap((slot) => {
      const { x, y, width, height } = places.get(slot) as Rectangle;
      return [x, x + width].map((edge) => ({ x: edge, y: y + height / 2 }));
    });
    const way = points.slice(1, -1);
    if (slots[0]?.id !== from) way.reverse();
    const steps = way.map(({ x, y }, index) => {
      const previous = way[index - 1];
      if (!previous) return `M${x} ${y}`;
      const middle = (previous.x + x) / 2;
      return previous.y === y ? `H${x}` : `C${middle} ${previous.y} ${middle} ${y} ${x} ${y}`;
    });
    const isHidden = this.hidesArrows && isImplied && from !== this.focus && to !== this.focus;
    const style = isHidden ? "edge implied" : "edge";
    return `<path class="${style}" d="${steps.join("")}" data-from="${from}" data-to="${to}" marker-end="url(#tip)"/>`;
  }

  private box(id: number, { x, y, width, height }: Rectangle): string {
    const { title, status, alarm } = this.graph.node(id);
    const more = this.selection.alike.get(id);
    const likeness = alarm > 0 ? "with findings of this severity" : "with the same libraries";
    const tooltip = more === undefined ? title : `${title}, and ${more} more ${likeness}`;
    const style = `node ${status}${ALARM_STYLES[alarm]}${id === this.focus ? " focus" : ""}`;
    const texts = this.linesOf(id).map(
      (line, row) =>
        `<text class="${row === 0 ? "name" : "detail"}" x="${PADDING}" y="${16 + row * LINE}">${escaped(line)}</text>`,
    );
    return (
      `<g class="${style}" data-node="${id}" tabindex="0" role="button" transform="translate(${x} ${y})">` +
      `<title>${escaped(tooltip)}</title><rect width="${width}" height="${height}" rx="5"/>${texts.join("")}</g>`
    );
  }

  svg(): string {
    const { places, ...size } = this.placeColumns();
    const boxes = this.placeLoose(size.height > 0 ? size.height + 2 * ROW_GAP : 0);
    for (const [slot, place] of places) {
      if (!slot.isLane) boxes.set(slot.id, place);
    }
    const width = Math.max(...Array.from(boxes.values(), (place) => place.x + place.width)) + 4;
    const height = Math.max(size.height, ...Array.from(boxes.values(), (place) => place.y + place.height)) + 4;
    const arrows = this.arranged.routes.map((route) => this.arrow(route, places));
    const content = [ARROW_TIP, ...arrows, ...Array.from(boxes, ([id, place]) => this.box(id, place))].join("");
    return `<svg width="${width}" height="${height}" viewBox="-2 -2 ${width} ${height}" aria-label="Dependency graph">${content}</svg>`;
  }
}

/** Leaves out the least important boxes until the picture fits, or only those that must stay are in the way. */
function fittedPicture(graph: Graph, selection: Selection, focus: number): Picture {
  for (let { ids } = selection; ;) {
    const picture = new Picture(graph, { ...selection, ids }, focus);
    const crowded = picture.crowded();
    const dropped = ids
      .slice(selection.required)
      .filter((id) => crowded.includes(id))
      .pop();
    if (dropped === undefined) return picture;
    ids = ids.filter((id) => id !== dropped);
  }
}

function captionAround(graph: Graph, focus: number, shown: number[]): string {
  const { title, uses } = graph.node(focus);
  const users = graph.usersOf(focus);
  const cut = [...uses, ...users].filter((id) => !shown.includes(id)).length;
  const rest = cut > 0 ? ` ${cut} of those are not drawn; the tables list them.` : "";
  return `${title}: uses ${uses.length}, used by ${users.length}.${rest}`;
}

function overviewCaption(graph: Graph, { ids, alike }: Selection): string {
  const drawn = sum(ids.map((id) => 1 + (alike.get(id) ?? 0)));
  const isLeftOut = graph.nodes.some((_node, id) => graph.usersOf(id).length > 0 && !ids.includes(id));
  const part = isLeftOut
    ? `${drawn} of ${graph.nodes.length} files and libraries, with every file that has a finding. `
    : "";
  return `${part}An arrow leads to what a file pulls in. Pick a box, or a name in a table, to see what surrounds it.`;
}

/** A picture of the whole graph, or of what surrounds node `focus`. */
export function drawGraph(nodes: readonly GraphNode[], focus = -1): { svg: string; caption: string } {
  const graph = new Graph(nodes);
  const selection = focus < 0 ? selectOverview(graph) : selectAround(graph, focus);
  if (selection.ids.length === 0) return { svg: "", caption: "No file asks for a library or imports one." };
  const picture = fittedPicture(graph, selection, focus);
  const caption =
    focus < 0 ? overviewCaption(graph, picture.selection) : captionAround(graph, focus, picture.selection.ids);
  return {
    svg: picture.svg(),
    caption: picture.hidesArrows ? `${caption} Point at a box to see all of its arrows.` : caption,
  };
}
