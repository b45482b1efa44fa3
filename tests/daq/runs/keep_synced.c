/* Preloaded into a writer, this keeps in $SYNCED what a disk is bound to hold after a power cut:
   each file's bytes (by inode) as at its last sync, and the folder's names as at the folder's. */
#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

int fsync(int fd) {
    char draft[4096], kept[4096], bytes[65536];
    struct stat status;
    fstat(fd, &status);
    pthread_mutex_lock(&turn);
    snprintf(draft, sizeof draft, "%s/draft", getenv("SYNCED"));
    FILE *out = fopen(draft, "w");
    if (S_ISDIR(status.st_mode)) {
        snprintf(kept, sizeof kept, "%s/names", getenv("SYNCED"));
        DIR *folder = fdopendir(openat(fd, ".", O_RDONLY));
        for (struct dirent *entry; (entry = readdir(folder));)
            if (entry->d_name[0] != '.') fprintf(out, "%lu %s\n", (unsigned long)entry->d_ino, entry->d_name);
        closedir(folder);
    } else {
        snprintf(kept, sizeof kept, "%s/%lu", getenv("SYNCED"), (unsigned long)status.st_ino);
        ssize_t count;
        for (off_t at = 0; (count = pread(fd, bytes, sizeof bytes, at)) > 0; at += count)
            fwrite(bytes, 1, count, out);
    }
    fclose(out);
    rename(draft, kept);
    pthread_mutex_unlock(&turn);
    return 0;
}

int fdatasync(int fd) { return fsync(fd); }
