// The files of this folder also run in the report's page, to redraw the graph around the file that the reader picks.
// So they import nothing from outside it.

export interface GraphNode {
  /** The name in the box, and the whole path in its tooltip. */
  label: string;
  title: string;
  /** A second line: its version, or the folder that tells it from another of its name. */
  detail: string;
  /** A class of the page's style. */
  status: "input" | "pulled" | "system" | "missing";
  /** Of its gravest finding: 3 for an error, 2 for a warning, 1 for a note, else 0. */
  alarm: number;
  /** Indices of the nodes that it depends on. */
  uses: number[];
}

export class Graph {
  private readonly users: number[][];

  constructor(readonly nodes: readonly GraphNode[]) {
    this.users = nodes.map(() => []);
    nodes.forEach(({ uses }, id) => {
      for (const used of uses) this.users[used]?.push(id);
    });
  }

  node(id: number): GraphNode {
    return this.nodes[id] as GraphNode;
  }

  usesOf(id: number): number[] {
    return this.node(id).uses;
  }

  usersOf(id: number): number[] {
    return this.users[id] ?? [];
  }
}
