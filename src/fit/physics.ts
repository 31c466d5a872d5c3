/** The ordinary physics that an equation is offered beside polynomials, each where its variables' ranges allow it. */
import { PARAMETER_PRICE, type Form, type Piece } from "./form";

/** As for a square, since over a narrow range any curve would pass for a line. Radiation costs nearly what a cube does. */
const CURVE_PRICE = 34;
const RADIATION_PRICE = 44;
const PARTNER_PRICE = 6;
/** A variable takes both signs if each side reaches this share of the other. Noise may take a level the second below 0. */
const BOTH_SIGNS = 0.1;
const NEARLY_POSITIVE = 0.05;
/** A limit leaves at least this share of the samples on either side. */
const BEYOND_LIMIT = 0.02;
/** Two limits lie at least this share of the range apart. Closer ones would make a step. */
const NARROWEST = 0.2;
/** What makes a temperature absolute. No machine runs below the last, so a colder reading is not in kelvin. */
const [CELSIUS, FAHRENHEIT, COLDEST] = [273.15, 459.67, 200];
/** Radiation is a line over less than this share of the absolute temperature. */
const RADIANT_RANGE = 0.1;
/** The activation energies of real reactions, over RT. */
const [LEAST_ACTIVATION, MOST_ACTIVATION] = [3, 60];
/** Half saturation, as a share of the highest value. Outside these, the term is a constant or a line. */
const [LEAST_HALF, MOST_HALF] = [0.005, 5];

export interface Quantity {
  name: string;
  /** As it stands in a term. */
  text: string;
  kind: "state" | "control" | "rate";
  /** The value below which this share of its values lie. */
  at(share: number): number;
}

/** A function of some variables, before it is multiplied by anything. */
type Curve = Pick<Form, "text"> & Partial<Omit<Form, "displaces">> & { multiplies: boolean };

const fixed = (text: string, multiplies: boolean, price?: number): Curve => ({ text: () => text, multiplies, price });
const loss = (curve: Curve): Curve => ({ ...curve, isLoss: true });
const hasBothSigns = ({ at }: Pick<Quantity, "at">) => Math.min(-at(0), at(1)) > BOTH_SIGNS * Math.max(-at(0), at(1));
const isPositive = ({ at }: Pick<Quantity, "at">) => at(1) > 0 && at(0) > -NEARLY_POSITIVE * at(1);

/** Dry friction and drag; and for a control, a dead band or a limit that is the same both ways. */
function signed({ text: x, kind, at }: Quantity): Curve[] {
  const reach = Math.max(-at(BEYOND_LIMIT), at(1 - BEYOND_LIMIT));
  const width = {
    scales: () => [reach / 4],
    allows: ([w]: number[]) => w > BEYOND_LIMIT * reach && w < reach,
    multiplies: false,
  };
  const symmetric: Curve[] = [
    { ...width, text: ([w]) => `deadband(${x},${w})`, starts: [[0.15 * reach], [0.4 * reach]] },
    {
      ...width,
      text: ([w]) => `clamp(${x},${-w},${w})`,
      starts: [[0.4 * reach], [0.75 * reach]],
      allows: ([w]) => w > NARROWEST * reach && w < reach,
    },
  ];
  return [
    loss(fixed(`${x}*abs(${x})`, true)),
    ...(kind === "control" ? [] : [{ ...loss(fixed(`sign(${x})`, true)), isProbe: true }]),
    ...(kind === "rate" ? [] : symmetric),
  ];
}

/** A dead band below, a limit above, or both. */
function limits({ text: x, at }: Quantity): Curve[] {
  const [low, high] = [at(BEYOND_LIMIT), at(1 - BEYOND_LIMIT)];
  const within = (...shares: number[]) => shares.map((share) => low + share * (high - low));
  const knots = {
    scales: (some: number[]) => some.map(() => (high - low) / 4),
    allows: (some: number[]) =>
      some.every((knot, i) => knot > (i ? some[0] + NARROWEST * (high - low) : low) && knot < high),
    multiplies: false,
  };
  return [
    { ...knots, text: ([a]) => `max(${x}-${a},0)`, starts: [within(0.15), within(0.5), within(0.9)], isProbe: true },
    { ...knots, text: ([b]) => `min(${x},${b})`, starts: [within(0.3), within(0.8)] },
    {
      ...knots,
      text: ([a, b]) => `clamp(${x}-${a},0,${Number((b - a).toPrecision(12))})`,
      starts: [within(0.15, 0.8), within(0.3, 0.65)],
    },
  ];
}

/** Outflow under a head, from zero or from a level that is not logged; and saturation. */
function heads(quantity: Quantity): Curve[] {
  const { text: x, at, kind } = quantity;
  const [low, high] = [at(0), at(1)];
  const span = high - low;
  const level = { scales: () => [span / 4], multiplies: true };
  const offsets: Curve[] = [
    {
      ...level,
      text: ([a]) => `sqrt(${x}-${a})`,
      starts: [[low - span / 8]],
      allows: ([a]) => a > low - span && a < at(0.5),
    },
    {
      ...level,
      text: ([a]) => `sqrt(${a}-${x})`,
      starts: [[high + span / 8]],
      allows: ([a]) => a < high + span && a > at(0.5),
    },
  ];
  const saturation: Curve = {
    text: ([half]) => `${x}/(${x}+${half})`,
    starts: [[high / 10], [high / 2]],
    scales: ([half]) => [half / 2],
    allows: ([half]) => half > Math.max(LEAST_HALF * high, -2 * low) && half < MOST_HALF * high,
    multiplies: true,
  };
  return [
    ...(isPositive(quantity) ? [fixed(`sqrt(${x})`, true), saturation] : []),
    ...(kind === "state" ? offsets : []),
  ];
}

/** Radiation and Arrhenius rates, in whichever unit a temperature may be. */
function thermal({ text: x, at }: Quantity): Curve[] {
  return [0, CELSIUS, FAHRENHEIT].flatMap((offset, i) => {
    const [low, high, absolute] = [at(0) + offset, at(1) + offset, offset ? `(${x}+${offset})` : x];
    if (low < COLDEST) return [];
    const arrhenius: Curve = {
      text: ([activation]) => `exp(-${activation}/${absolute})`,
      starts: [[10 * high], [25 * high]],
      scales: ([activation]) => [activation / 3],
      allows: ([activation]) => activation > LEAST_ACTIVATION * high && activation < MOST_ACTIVATION * high,
      multiplies: true,
      // The unit hardly shows in a rate, so the plainest one is taken.
      price: CURVE_PRICE + PARAMETER_PRICE + 2 * i,
    };
    const isWide = high - low > RADIANT_RANGE * low;
    const matters = MOST_ACTIVATION * (1 - low / high) > 1 && offset !== FAHRENHEIT;
    return [
      ...(isWide ? [loss(fixed(`${absolute}^4`, false, RADIATION_PRICE + i))] : []),
      ...(matters ? [arrhenius] : []),
    ];
  });
}

function curvesOf(quantity: Quantity): Curve[] {
  if (!(quantity.at(BEYOND_LIMIT) < quantity.at(1 - BEYOND_LIMIT))) return [];
  const odd = hasBothSigns(quantity) ? signed(quantity) : [];
  return quantity.kind === "rate" ? odd : [...odd, ...limits(quantity), ...heads(quantity), ...thermal(quantity)];
}

/** Flow from one level or pressure to another. */
function flowsBetween(a: Quantity, b: Quantity, quantiles: (text: string) => Quantity["at"]): Curve[] {
  const [difference, reverse] = [`${a.text}-${b.text}`, `${b.text}-${a.text}`];
  const at = quantiles(difference);
  if (isPositive({ at })) return [fixed(`sqrt(${difference})`, true)];
  if (isPositive({ at: (share) => -at(1 - share) })) return [fixed(`sqrt(${reverse})`, true)];
  return [fixed(`sign(${difference})*sqrt(abs(${difference}))`, true)];
}

/** What multiplies a curve: the rest of a term that has the curve's variable as a factor, or another variable. */
export interface Partner {
  text: string;
  uses: string[];
}

function formsOf(curves: Curve[], own: Quantity[], quantities: Quantity[], cofactors: Partner[]): Form[] {
  const others = quantities
    .filter((other) => !own.includes(other) && other.kind !== "rate")
    .map(({ text, name }) => ({ text, uses: [name] }));
  const isOfControl = own[0].kind === "control";
  const isWithin = (piece: Piece, uses: string[]) =>
    piece.uses.every((name, i) => uses.includes(name) || (isOfControl && uses.includes(piece.signals[i])));
  // A curve of a control and a state that hardly counts in it, such as a flow between them, passes for one of the control alone.
  const bendsControl = (piece: Piece) => isOfControl && piece.tuning !== undefined && piece.uses.includes(own[0].name);
  return curves.flatMap(({ multiplies, starts = [[]], price, text, ...rest }) => {
    const partners = new Map([...(multiplies ? others : []), ...cofactors].map((partner) => [partner.text, partner]));
    return [undefined, ...partners.values()].map((partner): Form => {
      const uses = [...own.map(({ name }) => name), ...(partner?.uses ?? [])];
      const whole =
        (price ?? CURVE_PRICE + PARAMETER_PRICE * starts[0].length) + PARTNER_PRICE * (partner?.uses.length ?? 0);
      return {
        scales: () => [],
        allows: () => true,
        ...rest,
        starts,
        isProbe: rest.isProbe && !partner,
        isPlain: starts[0].length === 0 && !partner,
        isLoss: rest.isLoss && !partner,
        text: (parameters) => (partner ? `${partner.text}*${text(parameters)}` : text(parameters)),
        price: whole,
        curvePrice: whole,
        displaces: (piece) => !piece.isLinear && (isWithin(piece, uses) || (!partner && bendsControl(piece))),
      };
    });
  });
}

export function physicsOf(
  quantities: Quantity[],
  cofactorsOf: (quantity: Quantity) => Partner[],
  quantiles: (text: string) => Quantity["at"],
): Form[] {
  const controls = quantities.filter(({ kind }) => kind === "control");
  return quantities.flatMap((a, i) => [
    ...formsOf(curvesOf(a), [a], quantities, cofactorsOf(a)),
    ...quantities.slice(i + 1).flatMap((b) => {
      const isPair = a.kind === "state" && b.kind !== "rate";
      return isPair ? formsOf(flowsBetween(a, b, quantiles), [a, b], controls, []) : [];
    }),
  ]);
}

const HOURS = 24;

/** An unlogged daily cycle, such as the weather's. */
export const DAILY: Form = {
  text: ([peak]) => `daily(${Number((((peak % HOURS) + HOURS) % HOURS).toPrecision(12))})`,
  starts: [[15], [21]],
  isProbe: true,
  scales: () => [HOURS / 6],
  allows: () => true,
  opposite: ([peak]) => [(peak + HOURS / 2) % HOURS],
  price: CURVE_PRICE + PARAMETER_PRICE,
  curvePrice: CURVE_PRICE + PARAMETER_PRICE,
  displaces: ({ uses }: Piece) => uses.some((name) => name.startsWith("daily(")),
};
