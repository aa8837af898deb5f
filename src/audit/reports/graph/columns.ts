// Puts boxes in columns, each to the right of its users. An arrow that passes a column gets a lane of its own there,
// so it bends only between columns and never runs through a box. Arrows to one box share their lanes.
import type { Graph } from "./model.js";

/** A place in a column: a box, or a lane on the way to one. */
export interface Slot {
  id: number;
  isLane: boolean;
  column: number;
  /** The slots in the neighbouring columns that it is joined to. */
  left: Slot[];
  right: Slot[];
}

export interface Route {
  from: number;
  to: number;
  /** From left to right. An arrow that closes a loop runs the other way. */
  slots: Slot[];
  /** A longer chain of arrows leads to the same box. */
  isImplied: boolean;
}

export interface Columns {
  columns: Slot[][];
  routes: Route[];
  /** The boxes that no arrow touches. */
  loose: number[];
}

const ORDERING_SWEEPS = 6;

/** The nodes with each ahead of those that it uses, as far as loops allow. */
function usersFirst(ids: readonly number[], usesOf: (id: number) => number[]): number[] {
  const order: number[] = [];
  const visited = new Set<number>();
  const visit = (id: number): void => {
    if (visited.has(id)) return;
    visited.add(id);
    usesOf(id).forEach(visit);
    order.unshift(id);
  };
  ids.forEach(visit);
  return order;
}

/** For each node, those that it reaches by two arrows or more. */
function reachedIndirectly(order: readonly number[], onward: (id: number) => number[]): Map<number, Set<number>> {
  const reached = new Map<number, Set<number>>();
  for (const id of [...order].reverse()) {
    reached.set(id, new Set(onward(id).flatMap((used) => [...onward(used), ...(reached.get(used) ?? [])])));
  }
  return reached;
}

/** Moves each slot towards the middle of its neighbours, from left to right and back, which undoes most crossings. */
function reduceCrossings(columns: Slot[][]): void {
  const height = new Map<Slot, number>();
  const measure = (column: Slot[]): void =>
    column.forEach((slot, row) => height.set(slot, (row + 0.5) / column.length));
  columns.forEach(measure);
  for (let sweep = 0; sweep < ORDERING_SWEEPS; sweep++) {
    const side = sweep % 2 === 0 ? "left" : "right";
    const middle = (slot: Slot): number => {
      const neighbours = slot[side].length > 0 ? slot[side] : [slot];
      return neighbours.reduce((sum, each) => sum + (height.get(each) ?? 0), 0) / neighbours.length;
    };
    for (const column of side === "left" ? columns : [...columns].reverse()) {
      column.sort((a, b) => middle(a) - middle(b));
      measure(column);
    }
  }
}

export function arrange(graph: Graph, ids: readonly number[]): Columns {
  const shown = new Set(ids);
  const usesOf = (id: number): number[] => graph.usesOf(id).filter((used) => shown.has(used));
  const usersOf = (id: number): number[] => ids.filter((user) => graph.usesOf(user).includes(id));
  const loose = ids.filter((id) => usesOf(id).length === 0 && usersOf(id).length === 0);
  const order = usersFirst(
    ids.filter((id) => !loose.includes(id)),
    usesOf,
  );

  const columns: Slot[][] = [];
  const slots = new Map<string, Slot>();
  const slotAt = (id: number, column: number, isLane: boolean): Slot => {
    const key = `${id} ${column}`;
    const known = slots.get(key);
    if (known) return known;
    const slot: Slot = { id, isLane, column, left: [], right: [] };
    slots.set(key, slot);
    columns[column] = [...(columns[column] ?? []), slot];
    return slot;
  };

  const boxes = new Map<number, Slot>();
  for (const id of order) {
    const columnsOfUsers = usersOf(id).map((user) => boxes.get(user)?.column ?? -1);
    boxes.set(id, slotAt(id, Math.max(-1, ...columnsOfUsers) + 1, false));
  }
  const boxOf = (id: number): Slot => boxes.get(id) as Slot;
  const onward = (id: number): number[] => usesOf(id).filter((used) => boxOf(used).column > boxOf(id).column);
  const indirect = reachedIndirectly(order, onward);

  const routes = order.flatMap((from) =>
    usesOf(from).map((to): Route => {
      const [first, last] = [boxOf(from), boxOf(to)].sort((a, b) => a.column - b.column) as [Slot, Slot];
      const way = [first];
      for (let column = first.column + 1; column <= last.column; column++) {
        const previous = way.at(-1) as Slot;
        const slot = column === last.column ? last : slotAt(to, column, true);
        previous.right.push(slot);
        slot.left.push(previous);
        way.push(slot);
      }
      return { from, to, slots: way, isImplied: indirect.get(from)?.has(to) ?? false };
    }),
  );
  reduceCrossings(columns);
  return { columns, routes, loose };
}
