/** What each thread of the pool runs. */
import { carryOutParcel } from "../../src/stages/errands";

export = carryOutParcel;
