/** How an asset is, as people are told. See docs/messages.md. */
export const ASSET_STATES = ["learning", "healthy", "limited", "alarm", "changed", "paused", "no-data"] as const;
export type AssetState = (typeof ASSET_STATES)[number];
