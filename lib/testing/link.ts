/** The far end of a link, with the faults that every link can have. */
export interface SimulatedLink {
  /** While set, the device sends nothing but goes on listening. */
  muted: boolean;
  unplug(): Promise<void>;
  plugIn(): Promise<void>;
  close(): Promise<void>;
}
