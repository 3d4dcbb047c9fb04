import { type Affine, largestDifference } from "../solvers/affine.js";

/** Numbers vectors so that those which agree within a tolerance get the same number. */
export class AffinePool {
  readonly items: Affine[] = [];
  private readonly buckets = new Map<number, number[]>();

  constructor(private readonly tolerance: number) {}

  /** The number of an equal vector in the pool, if there is one. */
  find(affine: Affine): number | undefined {
    const bucket = this.bucketOf(affine);
    for (let near = bucket - 1; near <= bucket + 1; near++) {
      for (const index of this.buckets.get(near) ?? []) {
        if (largestDifference(this.items[index], affine) <= this.tolerance) return index;
      }
    }
    return undefined;
  }

  intern(affine: Affine): number {
    const known = this.find(affine);
    if (known !== undefined) return known;
    const index = this.items.push(affine) - 1;
    const bucket = this.bucketOf(affine);
    const members = this.buckets.get(bucket);
    if (members) members.push(index);
    else this.buckets.set(bucket, [index]);
    return index;
  }

  /** A weighted mean of the entries, in units that put equal vectors in adjacent buckets. */
  private bucketOf(affine: Affine): number {
    let sum = 0;
    for (let index = 0; index < affine.length; index++) sum += affine[index] / Math.sqrt(index + 2);
    const bucket = Math.floor(sum / (affine.length * this.tolerance || 1));
    // Beyond this, adding one to a bucket's number would no longer change it.
    return Math.max(-(2 ** 52), Math.min(2 ** 52, bucket));
  }
}
