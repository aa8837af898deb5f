// Chooses the boxes of a picture, since a large graph cannot be read whole.
import type { Graph } from "./model.js";

export interface Selection {
  /** The most important first. */
  ids: number[];
  /** How many of those, from the first, stay even if the picture is then too large. */
  required: number;
  /** For a box that stands for several files: how many more. */
  alike: Map<number, number>;
}

/** A graph of up to this many boxes is drawn whole. */
const SMALL = 36;
const MOST_BOXES = 44;
const MOST_AROUND = 20;
/** Files with findings get a box each up to this many. Further ones share a box for each severity. */
const MOST_FLAGGED = 30;
const MOST_USES_OF_FLAGGED = 3;

const gravestFirst = (graph: Graph, ids: readonly number[]): number[] =>
  [...ids].sort((a, b) => graph.node(b).alarm - graph.node(a).alarm);

/** Up to `most` of the nodes that `start` leads to, itself and the nearest first. */
function nearest(graph: Graph, start: number, next: (id: number) => number[], most: number): number[] {
  const reached = new Set([start]);
  for (const id of reached) {
    for (const each of gravestFirst(graph, next(id))) {
      if (reached.size < most) reached.add(each);
    }
  }
  return [...reached];
}

export function selectAround(graph: Graph, focus: number): Selection {
  const used = nearest(graph, focus, (id) => graph.usesOf(id), 2 * MOST_AROUND);
  const users = nearest(graph, focus, (id) => graph.usersOf(id), MOST_AROUND);
  // Taken in turns, so that a picture which has to shrink loses the furthest on both sides.
  const inTurns = used.concat(users).flatMap((_id, index) => [used[index] ?? focus, users[index] ?? focus]);
  return { ids: [...new Set(inTurns)], required: 1, alike: new Map() };
}

/** Keeps the first node of each key, and counts the others in `alike`. */
function share(ids: readonly number[], keyOf: (id: number) => string, alike: Map<number, number>): number[] {
  const firsts = new Map<string, number>();
  for (const id of ids) {
    const first = firsts.get(keyOf(id));
    if (first === undefined) firsts.set(keyOf(id), id);
    else alike.set(first, (alike.get(first) ?? 0) + 1);
  }
  return [...firsts.values()];
}

export function selectOverview(graph: Graph): Selection {
  const all = [...graph.nodes.keys()];
  const alike = new Map<number, number>();
  const flagged = gravestFirst(
    graph,
    all.filter((id) => graph.node(id).alarm > 0),
  );
  const connected = all.filter((id) => graph.usesOf(id).length + graph.usersOf(id).length > 0);
  const whole = new Set([...flagged, ...connected]);
  if (whole.size <= SMALL) return { ids: [...whole], required: flagged.length, alike };

  const sharing = share(flagged.slice(MOST_FLAGGED), (id) => String(graph.node(id).alarm), alike);
  const ids = new Set([...flagged.slice(0, MOST_FLAGGED), ...sharing]);
  const required = ids.size;
  const addAll = (more: readonly number[]): void => {
    for (const id of more) {
      if (ids.size < MOST_BOXES && graph.node(id).alarm === 0) ids.add(id);
    }
  };
  // Everything uses the system's libraries, so in a large graph their arrows would hide all the others.
  const ownUses = (id: number): number[] => graph.usesOf(id).filter((used) => graph.node(used).status !== "system");
  const alone = flagged.slice(0, MOST_FLAGGED);
  for (const id of alone) {
    addAll(
      ownUses(id)
        .filter((used) => graph.node(used).status === "missing")
        .slice(0, MOST_USES_OF_FLAGGED),
    );
  }
  for (const id of alone) addAll([...graph.usersOf(id).slice(0, 1), ...ownUses(id).slice(0, MOST_USES_OF_FLAGGED)]);

  // Then the files that nothing uses. Those with the same libraries share a box, and the largest groups come first.
  const unused = connected.filter((id) => !ids.has(id) && graph.node(id).alarm === 0 && graph.usersOf(id).length === 0);
  const usesKey = (id: number): string => ownUses(id).sort().join();
  const roots = share(
    unused.filter((id) => ownUses(id).length > 0),
    usesKey,
    alike,
  );
  roots.sort((a, b) => (alike.get(b) ?? 0) - (alike.get(a) ?? 0));
  for (const root of roots) {
    // A file with none of its libraries beside it would seem to need nothing.
    if (ids.size + 2 > MOST_BOXES) break;
    addAll(nearest(graph, root, ownUses, 6));
  }
  // Where files use nothing but the system, that is what there is to show.
  if (roots.length === 0) {
    const groups = share(unused, (id) => [...graph.usesOf(id)].sort().join(), alike);
    for (const id of groups) addAll([id, ...graph.usesOf(id)]);
  }
  return { ids: [...ids], required, alike };
}
