/**
 * What a command can do to its owner. `change` can be undone; `lockout` can leave data out of reach;
 * `destroy` loses data. Dry run, retries and the guard all follow from this.
 */
export type Risk = 'read' | 'change' | 'lockout' | 'destroy';
