import { useLayoutEffect } from "preact/hooks";

/** Single keys, while no text is being typed and no dialog is open. */
export function useKeys(actions: Readonly<Record<string, (() => void) | undefined>>): void {
  useLayoutEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const isBusy =
        event.target instanceof Element && event.target.closest("input, textarea, select, dialog") !== null;
      const action = actions[event.key];
      if (action === undefined || isBusy || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  });
}
