// What the extension and the diagram's page say to each other.

export type ToPage =
  /** A new `key` is another function, whose view starts afresh. */
  | { kind: "picture"; key: string; svg: string }
  | { kind: "notice"; text: string }
  | { kind: "highlight"; id: string | undefined };

export type FromPage = { kind: "ready" } | { kind: "reveal"; id: string };
