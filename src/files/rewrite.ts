// Makes a new version of a file from the old one, in its place or under another name.
import { closeSync, fstatSync, statSync, type BigIntStats } from "node:fs";
import { ObjcommentError } from "../bytes/errors.js";
import { Plan } from "../bytes/plan.js";
import type { Source } from "../bytes/source.js";
import { note, type Note } from "../records/notes.js";
import { AttributeKeeper } from "./attributes/keeper.js";
import { isUnshared, retryWhileHeld } from "./held.js";
import type { Turn } from "./lock.js";
import { fileSource, openPath, withFile } from "./open.js";
import { namesSameFile } from "./paths.js";
import { commit, fill, PRIVATE_MODE, turnAt, writeContent, writing, type Content } from "./replace.js";

export interface RewriteOptions {
  /** Write here, and leave the input as it is. */
  output?: string | undefined;
  /** A compiler has just made the file, so it has only the attributes of any new file, and none need be copied. */
  fresh?: boolean | undefined;
  note(note: Note): void;
}

/** Gives the new content, or undefined if the file needs no change. It is asked again if the file changes meanwhile. */
export type Editor = (source: Source) => Content | undefined;

const PERMISSION_BITS = 0o777;
/** Our own edits take turns, so only another program can make a try fail. */
const MOST_TRIES = 200;
const HARD_LINKS = note("hard-links", "it had other hard links, which keep the old contents");

/** How a try at an edit in place ends. */
type Outcome = "unchanged" | "replaced" | "must-wait" | "stale";

/** A temporary file that is ready to take the target's place. */
interface Draft {
  turn: Turn;
  /** The file that it was made from. */
  original: BigIntStats;
  notes: Note[];
}

function isAsItWas(original: BigIntStats, path: string): boolean {
  const now = statSync(path, { bigint: true });
  return now.ino === original.ino && now.size === original.size && now.mtimeNs === original.mtimeNs;
}

/** Windows cannot replace a file that is open. So the target is open only in `draft`, which never waits for a turn. */
class InPlaceEdit {
  /** Looked for only once there is something to write. */
  private turn: Turn | undefined;

  constructor(
    private readonly path: string,
    private readonly editor: Editor,
    private readonly options: RewriteOptions,
  ) {}

  /** Returns whether the file changed. */
  run(): boolean {
    try {
      for (let tries = 0; tries < MOST_TRIES; tries++) {
        const outcome = this.attempt();
        if (outcome === "unchanged") return false;
        if (outcome === "replaced") return true;
        this.turn?.release();
        writing(this.path, () => this.turn?.take());
      }
    } finally {
      writing(this.path, () => this.turn?.release());
    }
    throw new ObjcommentError("io", "another program keeps changing it; nothing was written");
  }

  private attempt(): Outcome {
    const draft = this.draft();
    if (typeof draft === "string") return draft;
    const { turn, original, notes } = draft;
    const isReplaced = writing(this.path, () => commit(turn, () => !isAsItWas(original, turn.target)));
    if (!isReplaced) return "stale";
    for (const each of notes) this.options.note(each);
    if (original.nlink > 1) this.options.note(HARD_LINKS);
    return "replaced";
  }

  private draft(): Draft | Outcome {
    const file = retryWhileHeld(isUnshared, () => openPath(this.path));
    try {
      const original = fstatSync(file.fd, { bigint: true });
      const content = this.editor(fileSource(file));
      if (!content) return "unchanged";
      return writing(this.path, () => {
        this.turn ??= turnAt(this.path, PRIVATE_MODE);
        const { turn } = this;
        if (!turn.tryToTake()) return "must-wait";
        const keeper = new AttributeKeeper(turn, file.stats, this.options.fresh ?? false);
        keeper.beforeWriting();
        fill(turn, content, () => keeper.afterWriting());
        return { turn, original, notes: keeper.notes };
      });
    } finally {
      closeSync(file.fd);
    }
  }
}

function writeCopy(input: string, output: string, editor: Editor): boolean {
  return withFile(input, (source, { stats }) => {
    const content = editor(source);
    writeContent(output, content ?? { plan: new Plan().copy(source) }, stats.mode & PERMISSION_BITS);
    return content !== undefined;
  });
}

/** Returns whether `editor` made a change. An `output` is written even if it made none. */
export function rewriteFile(input: string, editor: Editor, options: RewriteOptions): boolean {
  const { output = input } = options;
  if (output === input || namesSameFile(input, output)) return new InPlaceEdit(output, editor, options).run();
  return writeCopy(input, output, editor);
}
