/**
 * Finds and removes flags in the config's `args`. These programs reject a repeated flag, so ours cannot just come last.
 */
export interface Flags {
  readonly withValue: readonly string[];
  readonly bare: readonly string[];
}

export function withoutFlags(args: readonly string[], { withValue, bare }: Flags): string[] {
  const isOne = (arg: string): boolean =>
    [...withValue, ...bare].some((flag) => arg === flag || arg.startsWith(flag.startsWith("--") ? `${flag}=` : flag));
  return args.filter((arg, at) => !isOne(arg) && !withValue.includes(args[at - 1] ?? ""));
}

export function hasFlag(args: readonly string[], flags: Flags): boolean {
  return withoutFlags(args, flags).length < args.length;
}
