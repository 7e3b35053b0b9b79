// Prints the SHA-256 of what archive/zip opens under each name.
package main

import (
	"archive/zip"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"log"
	"os"
	"strings"
)

func main() {
	archive, err := zip.OpenReader(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	for _, file := range archive.File {
		if strings.HasSuffix(file.Name, "/") {
			continue
		}
		contents, err := fs.ReadFile(archive, file.Name)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%x %s\n", sha256.Sum256(contents), file.Name)
	}
}
