// Text that some manager, shell or file format is tempted to interpret.

export const AWKWARD_ARGS: readonly string[] = [
  "",
  "two  spaces",
  " padded ",
  `"double" 'single'`,
  "back\\slash\\",
  '\\"',
  "\\n",
  "%h %% %PATH% 100%",
  "$HOME ${HOME} $$ $(id) `id`",
  "$HOME",
  ";",
  "\\;",
  "<&> &amp; ]]> -->",
  "* ? [a-z] ~ #",
  "line\nbreak\n",
  "cr\rlf\r\ntab\t",
  "naïve 日本語 🦕",
  "--",
  "-x",
];

export const AWKWARD_ENV: Readonly<Record<string, string>> = {
  ...Object.fromEntries(AWKWARD_ARGS.map((text, index) => [`AWKWARD_${index}`, text])),
  // Names that mean something to OpenRC.
  command: "mine",
  RC_DEBUG: "mine",
};
