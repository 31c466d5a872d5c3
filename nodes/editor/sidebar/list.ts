/** The assets of every monitor and chain, with their state. */
import type { AssetKey, AssetList, AssetRow } from "../../sidebar/protocol";
import { element, fill, whenChanged } from "../dom";
import { phaseBadge } from "../parts/format";

/** Up to this many assets are all in view, and need no filter. */
const FEW_ASSETS = 5;

export const sameAsset = (a: AssetKey, b: AssetKey | undefined): boolean => a.chain === b?.chain && a.asset === b.asset;

export function makeList(translate: Translate, choose: (key: AssetKey) => void, refresh: () => void) {
  const placeholder = translate("list.filter");
  const filter = element("input", {
    type: "search",
    placeholder,
    ariaLabel: placeholder,
    hidden: true,
    oninput: refresh,
  });
  const items = element("div", { className: "sindy-assets" });
  const note = element("p");

  /** Rows are reused: one that was replaced under the pointer would swallow a click. */
  function makeItem() {
    const button = element("button", { type: "button" });
    const show = whenChanged((row: AssetRow & { chosen: boolean; showChain: boolean }) => {
      button.ariaCurrent = String(row.chosen);
      button.title = row.asset;
      button.onclick = () => choose({ chain: row.chain, asset: row.asset });
      fill(
        button,
        element("span", {}, row.asset, row.showChain && element("small", {}, row.chainName)),
        phaseBadge(row, translate),
      );
    });
    items.append(button);
    return { button, show };
  }
  const pool: ReturnType<typeof makeItem>[] = [];

  function show({ chains, total, matching, rows }: AssetList, chosen: AssetKey | undefined): void {
    for (const { button } of pool.splice(rows.length)) button.remove();
    rows.forEach((row, i) =>
      (pool[i] ??= makeItem()).show({ ...row, chosen: sameAsset(row, chosen), showChain: chains > 1 }),
    );
    filter.hidden = total <= FEW_ASSETS && !filter.value;
    items.hidden = total === 1 && !filter.value;
    note.hidden = filter.hidden;
    note.textContent = translate(rows.length < matching ? "list.first" : "list.all", {
      shown: rows.length,
      matching,
      total,
    });
  }

  return { element: element("nav", {}, filter, items, note), filter, show };
}
