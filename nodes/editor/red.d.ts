/** The parts of Node-RED's editor API that this package uses. */

type Translate = (key: string, values?: Record<string, unknown>) => string;

/** A node as the editor holds it: its settings, and its catalogue of text. */
interface EditorNode {
  id: string;
  type: string;
  name?: string;
  _: Translate;
  _def: { defaults: object };
  [setting: string]: unknown;
}

interface EditorPlugin {
  onadd(this: { _: Translate }): void;
  onremove(): void;
}

interface EditorNotice {
  type?: "success" | "warning" | "error";
  modal?: boolean;
  fixed?: boolean;
  buttons?: { text: string; class?: string; click(): void }[];
}

declare const RED: {
  actions: {
    add<Argument>(name: string, handler: (argument?: Argument) => void): void;
    invoke(name: string, argument?: unknown): void;
    remove(name: string): void;
  };
  events: Record<"on" | "off", (event: string, listener: () => void) => void>;
  nodes: {
    filterNodes(filter: { type: string }): EditorNode[];
    filterLinks(filter: { source?: EditorNode; target?: EditorNode }): { source: EditorNode; target: EditorNode }[];
  };
  /** A string would be read as markup, so only elements are allowed here. */
  notify(content: JQuery, options: EditorNotice): { close(): void };
  plugins: { registerPlugin(id: string, plugin: EditorPlugin): void };
  settings: { context?: { stores?: string[] } };
  sidebar: {
    addTab(tab: {
      id: string;
      name: string;
      label: string;
      iconClass: string;
      content: HTMLElement;
      action: string;
      pinned: boolean;
      enableOnEdit: boolean;
      onchange(): void;
    }): void;
    removeTab(id: string): void;
    show(id: string): void;
  };
  user: { hasPermission(permission: string): boolean };
};
