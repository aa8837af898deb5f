// Compares the version of a built-in library with a policy's minimum.
import type { Component } from "../components/model.js";

/** Numbers, the letters of OpenSSL's `1.1.1w`, and what follows a hyphen or a plus. */
export const LIBRARY_VERSION = /^v?\d+(\.\d+)*[a-z]{0,2}([-+][\w.+-]+)?$/;

/** What a file states may have any ending, as `1.2.11.1-motley` and `1.6.0beta3` have. */
const STATED_VERSION = /^v?(\d+(?:\.\d+)*)([a-z]{1,2}(?![a-z\d]))?(.*)$/is;
const PRE_RELEASE_WORD = /^[-.]?(alpha|beta|dev|pre|rc)/i;

interface Version {
  numbers: number[];
  letters: string;
  /** Set for a version that comes before the release with the same numbers. */
  preRelease: string | undefined;
}

/** In Go and Cargo every hyphen starts a pre-release. In a C library it mostly starts the name of a vendor's build. */
function parseVersion(text: string, isSemantic: boolean): Version | undefined {
  const [, digits, letters = "", ending = ""] = STATED_VERSION.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const isPreRelease = isSemantic ? ending.startsWith("-") : PRE_RELEASE_WORD.test(ending);
  const preRelease = isPreRelease ? ending.replace(/^[-.]|\+.*/g, "") : undefined;
  return { numbers: digits.split(".").map(Number), letters: letters.toLowerCase(), preRelease };
}

function isBefore(a: Version, b: Version): boolean {
  for (let index = 0; index < Math.max(a.numbers.length, b.numbers.length); index++) {
    const difference = (a.numbers[index] ?? 0) - (b.numbers[index] ?? 0);
    if (difference !== 0) return difference < 0;
  }
  if (a.letters !== b.letters) return a.letters < b.letters;
  if (a.preRelease === undefined) return false;
  return b.preRelease === undefined || a.preRelease.localeCompare(b.preRelease, "en", { numeric: true }) < 0;
}

/** Undefined if the file states no version, or none that can be compared. */
export function isOlderLibrary({ version, source }: Component, minimum: string): boolean | undefined {
  const isSemantic = source !== "text";
  const stated = parseVersion(version ?? "", isSemantic);
  const wanted = parseVersion(minimum, isSemantic);
  return stated && wanted && isBefore(stated, wanted);
}
