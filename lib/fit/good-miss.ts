/** A model predicts well where its median miss is within this, after the car has driven `wayM`. */
export function goodMissM(wayM: number): number {
  return 0.05 + 0.1 * wayM;
}

export const GOOD_MISS_WORDS = "5 cm plus a tenth of the way driven";
