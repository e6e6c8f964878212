import { estimateBytes, estimateRows } from '../optimizer/estimate.js';
import type { Plan } from '../plan/tree.js';
import { outputOf } from '../plan/walk.js';
import type { Sized } from './source.js';

/** The rows of a plan, which the first query that scans them computes and keeps as an exchange's files. */
export class CachedTable implements Sized {
  readonly name = 'cached';
  readonly fields: Sized['fields'];
  readonly rowCount: number;

  constructor(readonly plan: Plan) {
    this.fields = outputOf(plan);
    this.rowCount = estimateRows(plan);
  }

  sizeBytes(): number {
    return estimateBytes(this.plan);
  }
}
