// Who has a service's name now, and whether the new service may take it.
import { quoted } from "../../../internal/message.ts";
import { optionName } from "../../../internal/option_name.ts";
import type { ResolvedService } from "../../definition/resolve.ts";
import { ServiceError } from "../../error.ts";
import { findInstalled } from "../../managers/lookup.ts";
import type { InstalledService, Manager } from "../../managers/manager.ts";
import { readText, realPath } from "../../os/files.ts";

/** The service that has this one's name or file now. A finished `serviceman run` is none. */
export function findPrevious(
  manager: Manager,
  installed: InstalledService,
): InstalledService | undefined {
  const services = manager.list();
  const named = findInstalled(manager, installed.name, services);
  const inFile = services.find(({ file }) => file === installed.file);
  if (named?.file && inFile && named.file !== inFile.file) {
    const message = `${installed.file} belongs to ${inFile.name}; choose another ${
      optionName("reverseDns", "--rdns")
    }`;
    throw new ServiceError("name-taken", message, { file: installed.file });
  }
  return (named?.file ? named : undefined) ?? inFile ?? manager.findElsewhere?.(installed.name);
}

function isSameFile(one: string, other: string): boolean {
  return (realPath(one) ?? one) === (realPath(other) ?? other);
}

export function checkNameIsFree(
  service: ResolvedService,
  previous: InstalledService | undefined,
): void {
  if (!previous?.file) return;
  const { file, managed, metadata } = previous;
  const taken = (problem: string): never => {
    const message = `${problem}; choose another ${optionName("name", "--name")}, ` +
      `or pass ${optionName("replace", "--replace")}`;
    throw new ServiceError("name-taken", message, { file });
  };
  if (!managed) taken(`${file} was not made by serviceman`);
  if (previous.name.toLowerCase() !== service.name.toLowerCase()) {
    taken(`${file} belongs to ${previous.name}`);
  }
  if (!service.nameIsDerived) return;
  // The Go tool left no record, but wrote the program's path somewhere in its file.
  const isSameProgram = metadata
    ? isSameFile(metadata.program, service.program)
    : readText(file)?.replaceAll("\\\\", "\\").includes(service.program);
  if (isSameProgram) return;
  taken(
    `the name ${service.name} belongs to ${
      metadata ? quoted(metadata.program) : "another program"
    }`,
  );
}
