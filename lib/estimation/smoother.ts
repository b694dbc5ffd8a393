import { addScaled, inner, Square, type Vector, zeros } from "./matrix.js";

/** A state. Only its model knows the layout, since a rotation takes more numbers than a step along it. */
export type Point = readonly number[];

/** A function of the state, linearised. */
export interface Quantity {
  readonly value: number;
  readonly gradient: Vector;
}

/** One scalar of a measurement, linearised at a point. */
export interface Row {
  /** Measured less predicted. */
  readonly residual: number;
  /** Of the prediction, by a step from the point. */
  readonly gradient: Vector;
  readonly sigma: number;
}

/** The factors of a chain. A `Link` is what is known of the motion between two nodes. */
export interface Model<Link, Observation> {
  /** For each direction, the step past which a linearisation no longer holds. */
  readonly tolerances: readonly number[];
  link(fromS: number, toS: number): Link;
  /** The point at the link's end. Fills in its Jacobian by `from`, and the covariance that the link adds. */
  predict(from: Point, link: Link, jacobian: Square, noise: Square): Point;
  measure(observation: Observation, point: Point): Row[];
  retract(point: Point, step: Vector): Point;
  /** Writes the step that leads from `base` to `point`. */
  difference(point: Point, base: Point, step: Vector): void;
}

export interface Belief {
  readonly point: Point;
  readonly covariance: Square;
}

/** How far an observation lies from its prediction. */
export interface Innovation {
  /** Measured less predicted, for each row. */
  readonly innovations: readonly number[];
  /** The squared Mahalanobis distance per row: 1 on average, when the model is right. */
  readonly ratio: number;
}

/** A row once it is eliminated: what the backward pass needs of it. */
interface Elimination {
  readonly gradient: Vector;
  /** The covariance times the gradient. */
  readonly spread: Vector;
  readonly innovation: number;
  readonly variance: number;
}

const MAX_STEPS = 3;

class ChainNode<Link, Observation> {
  observations: { readonly observation: Observation; readonly weight: number }[] = [];
  eliminations: Elimination[] = [];
  /** Multiplies the covariance that its link adds. */
  noiseFactor = 1;
  readonly jacobian: Square;
  readonly covariance: Square;
  readonly filtered: Vector;
  smoothed: Vector;

  constructor(
    readonly t: number,
    /** Where the factors are linearised; `filtered` and `smoothed` are steps from it. */
    public point: Point,
    size: number,
    /** From the node before. The first node has the prior instead. */
    public link?: Link,
  ) {
    this.jacobian = new Square(size);
    this.covariance = new Square(size);
    this.filtered = zeros(size);
    this.smoothed = zeros(size);
  }
}

/** Kalman's update for one row. It changes `mean` and `covariance`. */
export function eliminate(row: Row, weight: number, mean: Vector, covariance: Square): Elimination {
  const { gradient } = row;
  const spread = zeros(mean.length);
  covariance.applyTransposed(gradient, spread);
  const variance = inner(gradient, spread) + row.sigma ** 2 / weight;
  const innovation = row.residual - inner(gradient, mean);
  addScaled(mean, spread, innovation / variance);
  covariance.addOuter(spread, -1 / variance);
  return { gradient, spread, innovation, variance };
}

function misfit(eliminations: readonly Elimination[]): number {
  return eliminations.reduce((total, { innovation, variance }) => total + innovation ** 2 / variance, 0);
}

/**
 * Gauss-Newton on a factor graph that is a chain in time. Each step eliminates the nodes from oldest
 * to newest in covariance form, then substitutes back (Bryson-Frazier), so nothing is inverted and
 * constants need no made-up noise. Only nodes from the first change on are eliminated again, until a
 * step is large enough to need a new linearisation.
 */
export class Smoother<Link, Observation> {
  readonly #model: Model<Link, Observation>;
  readonly #size: number;
  readonly #noise: Square;
  readonly #trial: Square;
  #nodes: ChainNode<Link, Observation>[];
  #prior: Belief;
  /** How many nodes, from the oldest, have an elimination that still holds. */
  #settled = 0;

  constructor(model: Model<Link, Observation>, t: number, prior: Belief) {
    this.#model = model;
    this.#size = model.tolerances.length;
    this.#noise = new Square(this.#size);
    this.#trial = new Square(this.#size);
    this.#prior = prior;
    this.#nodes = [new ChainNode(t, prior.point, this.#size)];
  }

  get length(): number {
    return this.#nodes.length;
  }

  /** All that the marginalised nodes say about the oldest one. */
  get prior(): Belief {
    return this.#prior;
  }

  set prior(belief: Belief) {
    this.#prior = belief;
    this.#settled = 0;
  }

  /** Twice the negative log posterior at the last solution, less a constant. */
  get cost(): number {
    return this.#nodes.reduce((total, node) => total + misfit(node.eliminations), 0);
  }

  /** A negative index counts from the newest node. */
  timeAt(index: number): number {
    return this.#node(index).t;
  }

  pointAt(index: number): Point {
    const node = this.#node(index);
    return this.#model.retract(node.point, node.smoothed);
  }

  /** As of the last `solve`. The covariance is the smoother's own, and changes with the next. */
  newest(): Belief {
    return { point: this.pointAt(-1), covariance: this.#node(-1).covariance };
  }

  /** What the past and a node's own observations say about it. The covariance is the smoother's own. */
  filteredAt(index: number): Belief {
    this.#eliminateTo(index + 1);
    const { point, filtered, covariance } = this.#node(index);
    return { point: this.#model.retract(point, filtered), covariance };
  }

  /** As of the last `solve`, carried to `t` from the node before it, or back from the oldest. It makes no node. */
  pointNear(t: number): Point {
    const from = Math.max(
      this.#nodes.findLastIndex((node) => node.t <= t),
      0,
    );
    return this.#model.predict(
      this.pointAt(from),
      this.#model.link(this.timeAt(from), t),
      this.#trial,
      this.#noise,
    );
  }

  /** The index of the node at `t`, which is made if need be. `t` may not precede the oldest node. */
  nodeAt(t: number): number {
    const before = this.#nodes.findLastIndex((node) => node.t <= t);
    if (this.timeAt(before) === t) return before;
    const link = this.#model.link(this.timeAt(before), t);
    const point = this.#model.predict(this.pointAt(before), link, this.#trial, this.#noise);
    const node = new ChainNode<Link, Observation>(t, point, this.#size, link);
    const next = this.#nodes.at(before + 1);
    if (next) next.link = this.#model.link(t, next.t);
    this.#nodes.splice(before + 1, 0, node);
    this.#settled = Math.min(this.#settled, before + 1);
    return before + 1;
  }

  /** Compares an observation with what a node predicts, without adding it. */
  innovationOf(index: number, observation: Observation, weight = 1): Innovation {
    this.#eliminateTo(index + 1);
    const node = this.#node(index);
    const rows = this.#model.measure(observation, node.point);
    const innovations = rows.map((row) => row.residual - inner(row.gradient, node.filtered));
    const mean = node.filtered.slice();
    this.#trial.copy(node.covariance);
    const distance = misfit(rows.map((row) => eliminate(row, weight, mean, this.#trial)));
    return { innovations, ratio: distance / Math.max(rows.length, 1) };
  }

  /** `weight` scales the observation's information. */
  observe(index: number, observation: Observation, weight = 1): void {
    if (weight === 0) return;
    this.#node(index).observations.push({ observation, weight });
    this.#settled = Math.min(this.#settled, index);
  }

  /** Lets the motion after `t` be rougher than the model says, by a factor on its variance. */
  roughenAfter(t: number, noiseFactor: number): void {
    for (let index = this.length - 1; index > 0 && this.timeAt(index) > t; index--) {
      if (this.#nodes[index].noiseFactor === noiseFactor) continue;
      this.#nodes[index].noiseFactor = noiseFactor;
      this.#settled = Math.min(this.#settled, index);
    }
  }

  /** One Gauss-Newton step. True if it is within `slack` times the model's tolerances, so that no more is needed. */
  step(slack = 1): boolean {
    this.#eliminateTo(this.length);
    this.#substituteBack();
    const { tolerances } = this.#model;
    return this.#nodes.every(({ smoothed }) =>
      tolerances.every((tolerance, axis) => Math.abs(smoothed[axis]) <= slack * tolerance),
    );
  }

  /** Moves each node's linearisation to the last solution. */
  relinearise(): void {
    for (const [index, node] of this.#nodes.entries()) {
      node.point = this.pointAt(index);
      node.smoothed.fill(0);
    }
    this.#settled = 0;
  }

  /** Steps a bounded number of times. Whatever is left is taken up by the next call. */
  solve(): void {
    for (let steps = 1; !this.step() && steps < MAX_STEPS; steps++) this.relinearise();
  }

  /** Folds the oldest nodes into the prior, until the rest fit both limits. Call it after `solve`. */
  marginalise(lagS: number, maxNodes: number): void {
    while (this.length > 1 && (this.length > maxNodes || this.timeAt(-1) - this.timeAt(1) > lagS)) {
      const mean = zeros(this.#size);
      const covariance = new Square(this.#size);
      this.#carryInto(1, mean, covariance);
      this.#nodes.shift();
      this.#nodes[0].link = undefined;
      this.#prior = { point: this.#model.retract(this.#nodes[0].point, mean), covariance };
      this.#settled--;
    }
  }

  /** The same graph under another model, to be solved from other starting points. */
  variant(model: Model<Link, Observation>, move: (point: Point) => Point): Smoother<Link, Observation> {
    const other = new Smoother(model, this.timeAt(0), this.#prior);
    other.#nodes = this.#nodes.map(({ t, link, observations }, index) => {
      const node = new ChainNode<Link, Observation>(t, move(this.pointAt(index)), this.#size, link);
      node.observations = [...observations];
      return node;
    });
    return other;
  }

  #node(index: number): ChainNode<Link, Observation> {
    return this.#nodes[index < 0 ? this.length + index : index];
  }

  /** What the past alone says about a node. */
  #carryInto(index: number, mean: Vector, covariance: Square): void {
    const { link, point, jacobian, noiseFactor } = this.#nodes[index];
    if (link === undefined) {
      this.#model.difference(this.#prior.point, point, mean);
      covariance.copy(this.#prior.covariance);
      return;
    }
    const previous = this.#nodes[index - 1];
    this.#model.difference(this.#model.predict(previous.point, link, jacobian, this.#noise), point, mean);
    jacobian.addApplied(previous.filtered, mean);
    covariance.copy(previous.covariance).transform(jacobian);
    covariance.add(this.#noise, noiseFactor);
  }

  #eliminateTo(count: number): void {
    for (; this.#settled < count; this.#settled++) {
      const node = this.#nodes[this.#settled];
      this.#carryInto(this.#settled, node.filtered, node.covariance);
      node.eliminations = node.observations.flatMap(({ observation, weight }) =>
        this.#model
          .measure(observation, node.point)
          .map((row) => eliminate(row, weight, node.filtered, node.covariance)),
      );
    }
  }

  #substituteBack(): void {
    let adjoint = zeros(this.#size);
    let spare = zeros(this.#size);
    for (const node of this.#nodes.toReversed()) {
      node.smoothed = node.filtered.slice();
      node.covariance.addApplied(adjoint, node.smoothed);
      for (const { gradient, spread, innovation, variance } of node.eliminations.toReversed()) {
        addScaled(adjoint, gradient, (innovation - inner(spread, adjoint)) / variance);
      }
      node.jacobian.applyTransposed(adjoint, spare);
      [adjoint, spare] = [spare, adjoint];
    }
  }
}
