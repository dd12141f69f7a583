// The finite stretch of the number line that a slider or an axis shows.

/** A range this small beside its values counts as a point, as doubles cannot divide it. */
const NARROWEST = 1e-12;

export class Scale {
  /**
   * @param {number} from
   * @param {number} to
   */
  constructor(from, to) {
    this.from = from;
    this.to = to;
    this.width = to - from;
  }

  /**
   * A scale that shows a domain, with room towards an end that is unbounded.
   * @param {import("./client.js").Variable} variable
   */
  static around({ lower, upper }) {
    const room = 10 * Math.max(1, Math.abs(lower?.at ?? upper?.at ?? 0));
    const from = lower?.at ?? (upper?.at ?? 0) - room;
    const to = upper?.at ?? (lower?.at ?? 0) + room;
    if (to - from > NARROWEST * Math.abs(from)) return new Scale(from, to);
    const margin = Math.abs(from) / 10 || 1;
    return new Scale(from - margin, to + margin);
  }

  /** @param {number} factor */
  widened(factor) {
    const margin = (this.width * (factor - 1)) / 2;
    return Number.isFinite(4 * margin) ? new Scale(this.from - margin, this.to + margin) : this;
  }

  /**
   * Where a value lies, from 0 to 1.
   * @param {number} value
   */
  share(value) {
    return Math.min(1, Math.max(0, (value - this.from) / this.width));
  }

  /**
   * A round length, of which about `count` fill the scale.
   * @param {number} count
   */
  unit(count) {
    const power = 10 ** Math.floor(Math.log10(this.width / count));
    return power * ([1, 2, 5].find((factor) => this.width / (power * factor) <= count) ?? 10);
  }

  /** Round values to label. */
  ticks() {
    const unit = this.unit(6);
    const first = Math.ceil(this.from / unit);
    const values = Array.from({ length: 7 }, (_, index) => snap((first + index) * unit, unit));
    return values.filter((value) => value <= this.to);
  }
}

/**
 * The nearest multiple of `unit`, without the noise of binary fractions.
 * @param {number} value
 * @param {number} unit
 */
export function snap(value, unit) {
  return Number((Math.round(value / unit) * unit).toPrecision(15));
}

/** @param {number} value */
export function label(value) {
  const size = Math.abs(value);
  const isPlain = size === 0 || (size >= 1e-4 && size < 1e7);
  return (isPlain ? String(value) : value.toExponential()).replace(/^-/, "−");
}
