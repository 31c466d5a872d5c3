/** The sidebar tab. It asks the runtime for what it shows, and only while it is in view. */
import { BACKTEST_ACTION, type AssetDetail, type AssetKey, type AssetList } from "../../sidebar/protocol";
import { explain, get } from "../api";
import { openBacktest, type Origin } from "../backtest";
import { element, icon } from "../dom";
import { makeDetail } from "./detail";
import { makeList, sameAsset } from "./list";

const TAB = "sindy";
const SHOW_ACTION = "sindy:show-sidebar";
const WATCHERS = ["sindy-monitor", "sindy-detect"];
const INTRODUCED = "sindy-sidebar-introduced";
const OCCASIONS = ["flows:loaded", "deploy"];
/** Live to the eye, and the same load however fast the samples come. */
const REFRESH_MS = 1000;

function makePanel(translate: Translate): { element: HTMLElement; refresh(): Promise<void> } {
  let chosen: AssetKey | undefined;
  let busy = false;
  const choose = (key: AssetKey) => {
    chosen = key;
    void refresh();
  };
  const message = element("p", { className: "sindy-message" });
  const list = makeList(translate, choose, refresh);
  const detail = makeDetail(translate, refresh);
  const onclick = () => openBacktest({ node: chosen?.chain, asset: chosen?.asset }, translate);
  const backtest = element(
    "button",
    { type: "button", className: "red-ui-button sindy-open-backtest", onclick },
    icon("history"),
    ` ${translate("backtest.open")}`,
  );
  const panel = element(
    "div",
    { className: "sindy-root sindy-sidebar" },
    backtest,
    message,
    list.element,
    detail.element,
  );

  async function load(): Promise<void> {
    const assets = await get<AssetList>("assets", { filter: list.filter.value });
    const [first] = assets.rows;
    const allListed = assets.rows.length === assets.total;
    if (allListed && !assets.rows.some((row) => sameAsset(row, chosen))) chosen = undefined;
    chosen ??= first && { chain: first.chain, asset: first.asset };
    list.show(assets, chosen);
    message.textContent = assets.total ? "" : translate(assets.chains ? "empty.noData" : "empty.noNodes");
    const key = chosen;
    const answer = key && (await get<AssetDetail | null>("asset", { ...key }));
    if (key !== chosen) return load();
    if (key && answer) return detail.show(key, answer);
    chosen = undefined;
    detail.element.hidden = true;
  }

  async function refresh(): Promise<void> {
    if (busy || document.hidden || panel.offsetParent === null) return;
    busy = true;
    try {
      await load();
      panel.classList.remove("sindy-stale");
    } catch (error) {
      message.textContent = explain(error, translate);
      panel.classList.add("sindy-stale");
    } finally {
      busy = false;
    }
  }

  return { element: panel, refresh };
}

/** At the sidebar's usual width the tab is hidden in a menu, so it opens by itself the first time it has a use. */
function introduce(): void {
  const isWatching = WATCHERS.some((type) => RED.nodes.filterNodes({ type }).length > 0);
  if (!isWatching || localStorage.getItem(INTRODUCED)) return;
  localStorage.setItem(INTRODUCED, "yes");
  // After loading flows, the editor first opens a tab of its own choice.
  setTimeout(() => RED.sidebar.show(TAB), REFRESH_MS);
}

let timer: number | undefined;

export const plugin: EditorPlugin = {
  onadd() {
    const panel = makePanel(this._);
    RED.actions.add(SHOW_ACTION, () => RED.sidebar.show(TAB));
    RED.actions.add<Origin>(BACKTEST_ACTION, (origin) => openBacktest(origin ?? {}, this._));
    RED.sidebar.addTab({
      id: TAB,
      name: this._("tab.name"),
      label: this._("tab.label"),
      iconClass: "fa fa-heartbeat",
      content: panel.element,
      action: SHOW_ACTION,
      pinned: true,
      enableOnEdit: true,
      onchange: () => setTimeout(panel.refresh),
    });
    timer = setInterval(panel.refresh, REFRESH_MS);
    for (const occasion of OCCASIONS) RED.events.on(occasion, introduce);
  },
  onremove() {
    clearInterval(timer);
    for (const occasion of OCCASIONS) RED.events.off(occasion, introduce);
    RED.sidebar.removeTab(TAB);
    for (const action of [SHOW_ACTION, BACKTEST_ACTION]) RED.actions.remove(action);
  },
};
