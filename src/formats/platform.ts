/** How one family of linkers and loaders names, compares and searches for libraries. */
export interface Platform {
  name: string;
  /** Equal for two spellings of one library. */
  libraryKey(name: string): string;
}
