/** What the library has to say beside a result. Its message names no command or flag: a program may add that advice. */

/** A code keeps its meaning, and later releases add others. */
export type NoticeCode =
  // Saving: what was left out, or saved in another way than may be expected
  | "ATTRIBUTES_NOT_SAVED"
  | "CLUTTER"
  | "EXPOSED"
  | "IN_THE_CLEAR"
  | "LEFT_OUT"
  | "NAMES_SHORTENED"
  | "ONLY_LINK"
  | "OPEN_DATABASE"
  | "OTHER_SPELLING"
  | "PLACEHOLDER"
  | "PLAIN_GLOB"
  | "SECOND_TREE"
  | "STILL_GROWING"
  | "THROUGH_LINK"
  // Deletions, and a disk that is behind the archive
  | "DELETION_NOT_RECORDED"
  | "DELETION_NOT_SEEN"
  | "DERIVED_DELETED"
  | "DISK_BEHIND"
  | "DISK_CANNOT_HOLD"
  | "FOLDER_AWAY"
  | "FOLDER_EMPTIED"
  | "NEWER_UNDONE"
  // Watching
  | "PATH_AWAY"
  | "WATCH_POLLS"
  | "WATCH_RESTARTS"
  | "WATCH_RETRIES"
  // Importing
  | "HISTORY_NOT_IMPORTED"
  | "IMPORT_DISCARDED"
  | "LOOK_LIKE_PARTS"
  | "OLD_CODE_PAGE"
  | "OLDER_IMPORTED"
  | "TOP_DIFFERS"
  | "TOPS_DIFFER"
  // Reading and extracting
  | "CLOCK"
  | "IN_THE_WAY"
  | "MERGED_LATER"
  | "MORE_TO_RESTORE"
  | "NEEDS_PASSWORD"
  | "REF_IN_NAME"
  | "SHADOWED"
  | "STATE_GONE"
  | "UNCHECKED"
  // Copies and merges
  | "BOTH_HAVE_LOST"
  | "COPY_HAS_MORE"
  | "COPY_IS_AHEAD"
  | "COPY_LOSES"
  | "COPY_UNREADABLE"
  | "EDIT_FOLLOWS"
  | "OTHER_HAS_LOST"
  | "OTHER_HAS_MORE"
  | "UNRELATED"
  // Jobs
  | "ARCHIVE_GONE"
  | "COPY_AWAY"
  | "COPY_NOT_THERE"
  | "DRIVE_AWAY"
  | "MENDED"
  | "NOT_CONFIRMED"
  | "SCHEDULE_LIMIT"
  | "SET_ASIDE"
  | "SOURCE_EMPTY"
  // Tags
  | "TAG_CLASH"
  | "TAG_DIFFERS"
  | "TAG_EXISTS"
  | "TAG_LEFT_OUT"
  | "TAG_REMOVED"
  // Packs, vacuums and repairs
  | "BAD_SECTORS"
  | "DIRECTORY_LOST"
  | "HARD_LINK"
  | "NOT_PACKED"
  | "PURGE_LEAVES"
  | "REPAIRABLE"
  | "SHADOWED_KEPT"
  | "TAKEN_FROM_COPY"
  | "TIME_IN_DOUBT"
  | "WORTH_PACKING"
  // Encryption
  | "COPY_IS_PLAIN"
  | "COPY_NEEDS_KEY"
  | "KEY_DROPPED"
  | "KEY_NOT_REVOKED"
  | "MANIFEST_LOST"
  | "NEEDS_KEY"
  | "NOT_ENCRYPTED"
  | "NOT_TOLD_TO_ENCRYPT"
  | "OTHER_KEYS"
  // Derived files
  | "CODE_CHANGED"
  | "CODE_UNSEEN"
  | "STALE"
  | "STEP_IDLE"
  | "UNSAVED_INPUT"
  // The archive's file, or its store
  | "BUSY"
  | "DATA_AFTER_END"
  | "EMPTY_ARCHIVE"
  | "GROUP_RIGHTS"
  | "LOOKS_REMOTE"
  | "NOT_MEANT_AS_ARCHIVE"
  | "OUTPUT_EXISTS"
  | "STORE_KEEPS_VERSIONS"
  | "STORE_LEFTOVER"
  | "STORE_PROPERTY"
  | "STORE_UNSAFE"
  | "STORE_UPLOADS_ALL";

export interface About {
  code: NoticeCode;
  /** The archive concerned, and another that it deals with. */
  archive?: string;
  other?: string;
  /** Names in the archive. */
  names?: string[];
  /** A path on disk, or a pattern. */
  path?: string;
  revision?: number;
  tag?: string;
  /** A setting that would help. */
  value?: string | number;
}

export interface Notice extends About {
  message: string;
}
