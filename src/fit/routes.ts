/** The routes by which a control may reach an equation, as forms: hidden stores, dead time, limits and timing. */
import { derivedName, type DerivedInput, type Route, type Store } from "../library/derived";
import { lagOf } from "../library/route";
import type { Form } from "./form";
import type { Quantity } from "./physics";

/** In units of χ²: what each number of a route must gain, and what a timing must. A lag is likelier than a tank. */
export const ROUTE_PRICE = 20;
const TIMING_PRICE = 10;
const TANK_PRICE = 4;
/** The baseline must be this many times as long as a lag or dead time that it is to show. */
export const BASELINE_TO_LAG = 20;
/** Where no time is known yet, the first trials are this factor apart. */
const COARSE = 4;
/** A tank is first tried with a top that its control would reach in all but these shares of the time. */
const TOPS = [0.6, 0.8];

const numbersOf = ({ limits = [], delay, stores }: Omit<Route, "limits"> & { limits?: number[] }): number[] => [
  ...limits,
  ...(delay > 0 ? [delay] : []),
  ...stores.flatMap((store) => (store.kind === "tank" && store.top ? [store.time, store.top] : store.time)),
];

/** The same route with other numbers. */
function withNumbers(route: Route, numbers: number[]): Route {
  const left = [...numbers];
  const next = () => left.shift() ?? NaN;
  return {
    timing: route.timing,
    outflow: route.outflow,
    limits: route.limits && [next(), next()],
    delay: route.delay > 0 ? next() : 0,
    stores: route.stores.map((store) => ({ ...store, time: next(), ...("top" in store && { top: next() }) })),
  };
}

export const routePrice = (route: Route): number =>
  ROUTE_PRICE * numbersOf(route).length +
  (route.timing ? TIMING_PRICE : 0) +
  TANK_PRICE * route.stores.filter(({ kind }) => kind === "tank").length;

export interface RouteSetting {
  control: Quantity;
  /** The usual step, and the baseline's length, in seconds. */
  step: number;
  length: number;
  /** Of a term that is just the control. */
  price: number;
  displaces: Form["displaces"];
}

/** The form of routes that differ only in their numbers. What a tank passes on is the root of its level. */
export function routeForm(routes: Route[], { control, step, length, price, displaces }: RouteSetting): Form {
  const [first] = routes;
  const [low, middle, high] = [0, 0.5, 1].map(control.at);
  const ends = first.limits?.length ?? 0;
  return {
    text(numbers) {
      const name = derivedName({ kind: "input", control: control.name, ...withNumbers(first, numbers) });
      return first.stores.at(-1)?.kind === "tank" && !first.outflow ? `sqrt(${name})` : name;
    },
    starts: routes.map(numbersOf),
    scales: (numbers) => numbers.map((number, i) => (i < ends ? (high - low) / 4 : number / 2)),
    allows(numbers) {
      const route = withNumbers(first, numbers);
      const { limits = [low, high], delay, stores } = route;
      const isSlow = (store: Store) => lagOf({ delay: 0, stores: [store] }, high) >= step / 2;
      const fits = delay + lagOf(route, middle) <= length / BASELINE_TO_LAG;
      return numbers.slice(ends).every((number) => number > 0) && limits[0] < limits[1] && stores.every(isSlow) && fits;
    },
    price: price + routePrice(first),
    curvePrice: ROUTE_PRICE * (ends + first.stores.filter((store) => "top" in store).length),
    isRoute: true,
    displaces,
  };
}

const lag = (time: number): Store => ({ kind: "lag", time });
const through = (...stores: Store[]): Route => ({ delay: 0, stores });

/** `known` is the route that the equation has. Unless it is `open`, only one that is as slow is looked for. */
export function routesOf(setting: RouteSetting, known: DerivedInput | undefined, isOpen: boolean): Form[] {
  const { control, step, length } = setting;
  const [low, middle, high] = [0, 0.5, 1].map(control.at);
  const usual = Math.max(middle, high / 4);
  const slowness = known ? known.delay + lagOf(known, usual) : 0;
  const times = slowness > 0 ? [slowness] : [];
  for (let time = step; isOpen && slowness === 0 && time <= length / BASELINE_TO_LAG; time *= COARSE) times.push(time);
  const tank = (time: number, top?: number): Store => ({ kind: "tank", time: time / usual / 2, ...(top && { top }) });
  const kinds: ((time: number) => Route)[] = [
    (time) => through(lag(time)),
    (time) => ({ delay: time, stores: [] }),
    (time) => ({ delay: time / 3, stores: [lag((2 * time) / 3)] }),
    (time) => through(lag(time / 3), lag((2 * time) / 3)),
  ];
  if (low >= 0) kinds.push((time) => through(tank(time)));
  const families = times.length > 0 ? kinds.map((kind) => times.map(kind)) : [];
  // What flows over a tank's top is lost, or lands below. Since it cuts the tank's lag short, that may be far longer.
  const filling = low >= 0 ? times.flatMap((time) => [time, 3 * time]) : [];
  const overflowing = filling.flatMap((time) => TOPS.map((share) => through(tank(time, control.at(share) ** 2))));
  if (overflowing.length > 0)
    families.push(
      overflowing,
      overflowing.map((route) => ({ ...route, outflow: true })),
    );
  if (known && slowness > 0 && !known.limits)
    families.push([{ ...known, limits: [low + (high - low) / 6, high - (high - low) / 6] }]);
  for (const timing of ["smooth", "next"] as const) families.push([{ timing, delay: 0, stores: [] }]);
  return families.map((routes) => routeForm(routes, setting));
}
