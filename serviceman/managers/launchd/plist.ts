// The text of a launchd property list.
import { MARK_LINE, metadataLine } from "../../definition/metadata.ts";
import { DEFAULT_VARIABLES, environmentOf } from "../../definition/resolve.ts";
import type { InitJob } from "../common/init_job.ts";
import { exactTexts, linesOf, refuseCharacters } from "../manager.ts";
import { element, NOT_IN_XML } from "../common/xml.ts";

/** Without the key, launchd kills a job after 5 s. */
export const DEFAULT_EXIT_TIMEOUT_MS = 20_000;

type Value = string | number | boolean | Value[] | { [key: string]: Value | undefined };

function valueLines(value: Value): string[] {
  if (typeof value === "string") return [element("string", value)];
  if (typeof value === "number") return [element("integer", String(value))];
  if (typeof value === "boolean") return [`<${value}/>`];
  const tag = Array.isArray(value) ? "array" : "dict";
  const inner = Array.isArray(value) ? value.flatMap(valueLines) : Object.entries(value)
    .flatMap(([key, item]) => item === undefined ? [] : [element("key", key), ...valueLines(item)]);
  return [`<${tag}>`, ...inner.map((line) => `\t${line}`), `</${tag}>`];
}

export function renderPlist({ service, metadata, outputFile }: InitJob): string {
  refuseCharacters("launchd", exactTexts(service), NOT_IN_XML);
  const { stopTimeoutMs = DEFAULT_EXIT_TIMEOUT_MS } = service;
  const isDaemon = service.scope === "system";
  return linesOf(
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<!-- ${MARK_LINE} -->`,
    `<!-- ${metadataLine(metadata)} -->`,
    '<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">',
    '<plist version="1.0">',
    ...valueLines({
      Label: service.reverseDns,
      ProgramArguments: service.command,
      WorkingDirectory: service.workdir,
      EnvironmentVariables: environmentOf(service),
      UserName: isDaemon ? service.username : undefined,
      GroupName: isDaemon ? service.groupname : undefined,
      RunAtLoad: true,
      KeepAlive: service.restart,
      ThrottleInterval: 5,
      // launchd throttles the CPU and the disk of any other type.
      ProcessType: "Interactive",
      // 0 would mean no limit.
      ExitTimeOut: Math.ceil(stopTimeoutMs / 1000) || 1,
      SoftResourceLimits: service.production ? { NumberOfFiles: 8192 } : undefined,
      StandardOutPath: outputFile,
      StandardErrorPath: outputFile,
    }),
    "</plist>",
  );
}

/** The text of a setting: `web` from `<key>Label</key> <string>web</string>`. */
export function readSetting(plist: string, key: string): string | undefined {
  return new RegExp(`<key>${key}</key>\\s*<string>([^<]*)`).exec(plist)?.[1];
}

export function variableNamesIn(plist: string): string[] {
  const [, dictionary = ""] = /<key>EnvironmentVariables<\/key>(.*?)<\/dict>/s.exec(plist) ?? [];
  return [...dictionary.matchAll(/<key>([^<]*)/g)].map(([, name]) => name!)
    .filter((name) => !DEFAULT_VARIABLES.includes(name));
}
