/** An asset's earlier baselines, each with a button that brings it back. */
import type { AssetKey, EarlierBaseline } from "../../sidebar/protocol";
import { post } from "../api";
import { element } from "../dom";
import { formatTime } from "../parts/format";
import { actionButton, ask } from "./actions";

export function drawBaselines(key: AssetKey, baselines: EarlierBaseline[], translate: Translate, done: () => void) {
  const row = ({ id, t, why }: EarlierBaseline) => {
    const restore = async () => (await ask("restore", translate, key.asset)) && post("restore", { ...key, id });
    return element(
      "li",
      {},
      element("span", {}, translate(`baselines.${why}`), element("time", {}, formatTime(t))),
      actionButton("restore", "undo", true, restore, translate, done),
    );
  };
  return element("ol", { className: "sindy-baselines" }, ...baselines.toReversed().map(row));
}
