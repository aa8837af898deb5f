// Draws the dependency graph as SVG. The page gets the source of `drawGraph`, to redraw around the file that the
// reader picks, so that function must use nothing from outside itself.

export interface GraphNode {
  /** The short name in the box, and the whole one in its tooltip. */
  label: string;
  title: string;
  /** A class of the page's style: `input`, `pulled`, `system` or `missing`. */
  status: string;
  /** Of its gravest finding: 2 for an error, 1 for a warning. */
  alarm: number;
  /** Indices of the nodes that it depends on. */
  uses: number[];
}

/** A picture of the whole graph, or of what surrounds node `focus`. A large graph is cut to what can be read. */
export function drawGraph(nodes: GraphNode[], focus = -1): { svg: string; caption: string } {
  const [HEIGHT, ROW, LETTER, MOST_ROWS, WIDEST_FIT] = [24, 31, 7.25, 20, 1650];
  const node = (id: number): GraphNode => nodes[id] as GraphNode;
  const users = nodes.map((): number[] => []);
  nodes.forEach(({ uses }, id) => uses.forEach((used) => users[used]?.push(id)));
  const usersOf = (id: number): number[] => users[id] as number[];
  const shown = new Set<number>();
  /** For a box that stands for several files: how many more. */
  const alike = new Map<number, number>();

  /** Adds what `start` leads to, nearest and gravest first, and returns how many boxes that took. */
  const spread = (start: number, next: (id: number) => number[], most: number): number => {
    const before = shown.size;
    const queue = new Set([start]);
    for (const id of queue) {
      if (!shown.has(id) && shown.size - before >= most) break;
      shown.add(id);
      for (const each of [...next(id)].sort((a, b) => node(b).alarm - node(a).alarm)) queue.add(each);
    }
    return shown.size - before;
  };
  const connected = [...nodes.keys()].filter((id) => node(id).uses.length + usersOf(id).length > 0);
  if (focus >= 0) {
    spread(focus, (id) => node(id).uses, 2 * MOST_ROWS);
    spread(focus, usersOf, MOST_ROWS);
  } else {
    // In a large graph, files that nothing uses and that use the same libraries share a box.
    const groups = new Map<string, number>();
    const unused = connected.filter((id) => usersOf(id).length === 0);
    for (const id of unused) {
      const { alarm, uses } = node(id);
      const key = unused.length > MOST_ROWS ? `${alarm} ${[...uses].sort().join()}` : `${id}`;
      const first = groups.get(key) ?? id;
      groups.set(key, first);
      if (first !== id) alike.set(first, (alike.get(first) ?? 0) + 1);
    }
    const weight = (id: number): number => (1 + (alike.get(id) ?? 0)) * node(id).uses.length;
    const roots = [...groups.values()].sort((a, b) => node(b).alarm - node(a).alarm || weight(b) - weight(a));
    const used = connected.filter((id) => usersOf(id).length > 0);
    const small = roots.length + used.length <= 3 * MOST_ROWS;
    let room = 2.5 * MOST_ROWS;
    for (const id of small ? [...roots, ...used] : roots.length > 0 ? roots.slice(0, MOST_ROWS) : used) {
      if (small || room > 0) {
        room -= spread(id, (each) => node(each).uses, small ? Infinity : Math.max(6, room / (roots.length || 1)));
      }
    }
  }

  // A box stands one column right of its furthest user. An edge that closes a loop does not count.
  const finished: number[] = [];
  const visited = new Set<number>();
  const visit = (id: number): void => {
    if (visited.has(id) || !shown.has(id)) return;
    visited.add(id);
    node(id).uses.forEach(visit);
    finished.unshift(id);
  };
  shown.forEach(visit);
  const depth = new Map<number, number>();
  const inView = (ids: number[]): number[] => ids.filter((id) => shown.has(id));
  for (const id of finished) {
    depth.set(id, Math.max(-1, ...inView(usersOf(id)).map((user) => depth.get(user) ?? -1)) + 1);
  }
  const deepest = Math.max(0, ...depth.values());
  const gap = Math.max(46, 220 - 35 * deepest);
  const columns = Array.from({ length: deepest + 1 }, (_, index) => [...shown].filter((id) => depth.get(id) === index));

  // What was added last matters least, and goes if a column of a large overview is too tall for a screen.
  const partial = focus < 0 && connected.length > 3 * MOST_ROWS;
  for (const column of partial ? columns : []) for (const id of column.splice(MOST_ROWS + 4)) shown.delete(id);
  // A box left with no arrow would seem to pull in nothing.
  const bare = (id: number): boolean => partial && node(id).alarm === 0 && inView(node(id).uses).length === 0;
  if (deepest > 0) columns[0] = (columns[0] as number[]).filter((id) => !(bare(id) && shown.delete(id)));

  // In a dense graph, an edge that a longer route implies is drawn only while one of its ends is pointed at.
  const dense = [...shown].flatMap((id) => inView(node(id).uses)).length > 2 * MOST_ROWS;
  const beyond = new Map<number, Set<number>>();
  for (const id of inView(finished).reverse()) {
    const onward = (from: number): number[] =>
      inView(node(from).uses).filter((to) => (depth.get(to) ?? 0) > (depth.get(from) ?? 0));
    beyond.set(id, new Set(onward(id).flatMap((used) => [...onward(used), ...(beyond.get(used) ?? [])])));
  }

  const suffixOf = (id: number): string => (alike.has(id) ? ` +${alike.get(id)} more` : "");
  const labelOf = (id: number): string => {
    const [letters, room] = [[...node(id).label], (deepest < 3 ? 50 : 28) - suffixOf(id).length];
    return letters.length > room
      ? `${letters.slice(0, room - 10).join("")}…${letters.slice(-9).join("")}`
      : node(id).label;
  };

  // Each box goes near the middle of its users, which keeps most edges from crossing.
  const rows = Math.max(...columns.map((column) => column.length));
  const place = new Map<number, { x: number; y: number; wide: number }>();
  let left = 2;
  columns.forEach((column, index) => {
    const middle = (id: number): number => {
      const heights = usersOf(id).flatMap((user) => place.get(user)?.y ?? []);
      return heights.reduce((sum, y) => sum + y, 0) / (heights.length || 1);
    };
    column.sort((a, b) => middle(a) - middle(b));
    const step = Math.min(2 * ROW, (rows * ROW) / column.length);
    // Columns of one box are staggered, so that an edge which passes over one is not hidden behind it.
    const top = (rows * ROW - (column.length - 1) * step - HEIGHT) / 2 + (index % 2) * 18;
    const wide = Math.ceil(18 + LETTER * Math.max(...column.map((id) => (labelOf(id) + suffixOf(id)).length)));
    column.forEach((id, row) => place.set(id, { x: left, y: Math.round(top + row * step), wide }));
    left += wide + gap;
  });

  const escape = (text: string): string => text.replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);
  let [edges, boxes, files] = ["", "", 0];
  for (const [id, { x, y, wide }] of place) {
    const { title, status, alarm, uses } = node(id);
    for (const used of inView(uses)) {
      const to = place.get(used) as { x: number; y: number };
      const [x1, y1, y2] = [x + wide, y + HEIGHT / 2, to.y + HEIGHT / 2];
      const bend = to.x > x ? gap * 0.6 : 40;
      const curve = `M${x1} ${y1}C${x1 + bend} ${y1} ${to.x - bend} ${y2} ${to.x} ${y2}`;
      const implied = dense && id !== focus && used !== focus && beyond.get(id)?.has(used) ? " implied" : "";
      edges += `<path class="edge${implied}" d="${curve}" data-from="${id}" data-to="${used}" marker-end="url(#tip)"/>`;
    }
    const more = alike.get(id) ?? 0;
    const tip = more > 0 ? `${title}, and ${more} more with the same libraries` : title;
    const style = `node ${status}${["", " warning", " error"][alarm]}${id === focus ? " focus" : ""}`;
    boxes +=
      `<g class="${style}" data-node="${id}" tabindex="0" role="button" transform="translate(${x} ${y})">` +
      `<title>${escape(tip)}</title><rect width="${wide}" height="${HEIGHT}" rx="5"/>` +
      `<text x="9" y="16">${escape(labelOf(id))}<tspan>${suffixOf(id)}</tspan></text></g>`;
    files += 1 + more;
  }
  const [width, height] = [left - gap + 2, rows * ROW + 22];
  const tip =
    '<marker id="tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto" markerUnits="userSpaceOnUse"><path d="M0 0L8 4L0 8z"/></marker>';
  // A picture shrinks to fit the page; a much wider one would be too small to read, and scrolls.
  const fit = width <= WIDEST_FIT ? ' class="fit"' : "";
  const svg = `<svg${fit} width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" aria-label="Dependency graph">${tip}${edges}${boxes}</svg>`;

  const hint = dense ? " Point at a box to see all of its arrows." : "";
  if (focus >= 0) {
    const { title, uses } = node(focus);
    const direct = [...uses, ...usersOf(focus)];
    const cut = direct.length - inView(direct).length;
    const caption = `${title}: uses ${uses.length}, used by ${usersOf(focus).length}.${hint}`;
    return { svg, caption: cut > 0 ? `${caption} ${cut} of those are not drawn; the tables list them.` : caption };
  }
  if (files === 0) return { svg: "", caption: "No file asks for a library or imports one." };
  const part =
    files < connected.length ? `${files} of ${connected.length} files and libraries, those with findings first. ` : "";
  return {
    svg,
    caption: `${part}An arrow leads to what a file pulls in. Pick a box, or a name in a table, to see what surrounds it.${hint}`,
  };
}
