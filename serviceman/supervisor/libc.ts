// The C library, for the little that Deno cannot do.

const LIBRARIES = ["libc.so.6", "libSystem.B.dylib", "libc.so"];

/** Nothing without `--allow-ffi`, or on Windows. */
export function openLibc<const Symbols extends Deno.ForeignLibraryInterface>(
  symbols: Symbols,
): Deno.DynamicLibrary<Symbols> | undefined {
  if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return undefined;
  for (const library of LIBRARIES) {
    try {
      return Deno.dlopen(library, symbols);
    } catch {
      // It has another name on this system.
    }
  }
}
