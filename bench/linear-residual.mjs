// A plain peer: each signal regressed on every signal's last two values, and the mean square of 16 standardised
// residuals limited at 2.5 times the baseline's worst. It is abnormal for as long as any signal is over its limit.
import { Matrix, solve } from "ml-matrix";

const [LAGS, WINDOW, MARGIN, RIDGE] = [2, 16, 2.5, 1e-6];

/** Returns a function from later rows to `diverged` and `restored` events. */
export function linearResidual(baseline, states, controls = []) {
  const signals = [...states, ...controls].map((name) => {
    const mean = baseline.reduce((total, row) => total + row[name], 0) / baseline.length;
    const spread = Math.sqrt(baseline.reduce((total, row) => total + (row[name] - mean) ** 2, 0) / baseline.length);
    return (row) => (row[name] - mean) / (spread || 1);
  });
  const tablesOf = (rows) => {
    const scaled = rows.map((row) => signals.map((read) => read(row)));
    const past = scaled.slice(LAGS).map((_, k) => [1, ...scaled.slice(k, k + LAGS).flat()]);
    return [new Matrix(past), new Matrix(scaled.slice(LAGS).map((row) => row.slice(0, states.length)))];
  };
  const [past, next] = tablesOf(baseline);
  const gram = past
    .transpose()
    .mmul(past)
    .add(Matrix.eye(past.columns).mul(RIDGE * past.rows));
  const weights = solve(gram, past.transpose().mmul(next));
  const meanSquares = (rows) => {
    const [before, after] = tablesOf(rows);
    const errors = after.sub(before.mmul(weights)).to2DArray();
    const totals = states.map(() => 0);
    return errors.map((row, k) =>
      row.map((error, i) => (totals[i] += error ** 2 - (errors[k - WINDOW]?.[i] ?? 0) ** 2) / WINDOW),
    );
  };
  const limits = meanSquares(baseline).reduce((worst, row) => worst.map((most, i) => Math.max(most, row[i])));
  return (rows) => {
    const flags = meanSquares(rows).map((row) => row.some((value, i) => value > MARGIN * limits[i]));
    return flags.flatMap((flag, k) =>
      flag === (flags[k - 1] ?? false) ? [] : { event: flag ? "diverged" : "restored", t: rows[k + LAGS].t },
    );
  };
}
