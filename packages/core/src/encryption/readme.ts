/** The first entry of every envelope. A test runs its commands. */
export const README = `This is an encrypted archive of zv (the npm package zipver). To open it:

    zv extract archive.zip -o files

It also opens without zv, with unzip and age (https://age-encryption.org).
Unpack this zip, and work in the folder that holds this file.

1. Get the archive's own key from one of the files in "keys". age asks for the password.
   For a file that was made for your own age key, add: -i your.key
   If you have the recovery key, save that as archive.key, and skip this step.

    age -d -o archive.key keys/spare.age

2. Decrypt the files in "data", in the order of their names, into one file.

    for part in data/*.age; do age -d -i archive.key "$part" || break; done > plain.zip

3. plain.zip is an ordinary zip, and a zv archive with all of the history.
   unzip gives the newest version of each file. Unless it was packed, that includes deleted files.

    unzip -o plain.zip -d files

archive.key and plain.zip are not encrypted. Delete them when you are done.
`;
