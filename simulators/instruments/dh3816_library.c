/* A stand-in for Donghua's Hardware_Standard_C_Interface library, with the signatures of its header.
 *
 * Everything comes from files in the configuration folder:
 *   samples    two ints (boxes, channels), then for each scan a float for every channel of every box
 *   unplugged  while it exists, no box is connected
 *   calls      gets a line for each call that would change the box
 */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_BOXES = 256, MOST_SCANS = 500, NOT_INITIALISED = -1, BUFFER_TOO_SMALL = -3 };

static char folder[2048];
static int boxes, channels;
static bool sampling;
static long taken[MOST_BOXES]; /* scans handed out */

static FILE *open_file(const char *name, const char *mode) {
    char path[sizeof folder + 16];
    snprintf(path, sizeof path, "%s%s", folder, name);
    return fopen(path, mode);
}

static bool note(const char *call) {
    FILE *file = open_file("calls", "a");
    if (!file) return false;
    fprintf(file, "%s\n", call);
    return fclose(file) == 0;
}

static bool plugged_in(void) {
    FILE *file = open_file("unplugged", "r");
    if (file) fclose(file);
    return !file;
}

static long offset_of(long scan, int box) {
    return 2 * sizeof(int) + (scan * boxes + box) * channels * sizeof(float);
}

static long scans_in(FILE *file) {
    fseek(file, 0, SEEK_END);
    return (ftell(file) - offset_of(0, 0)) / (offset_of(1, 0) - offset_of(0, 0));
}

void InitMacControl(const char *config_folder) { snprintf(folder, sizeof folder, "%s", config_folder); }

void QuitMacControl(void) {
    note("quit");
    boxes = 0;
}

bool RefindAndConnecMac(void) {
    int sizes[2];
    FILE *file = open_file("samples", "rb");
    if (!file) return false;
    bool found = fread(sizes, sizeof(int), 2, file) == 2 && sizes[0] <= MOST_BOXES && plugged_in();
    fclose(file);
    boxes = found ? sizes[0] : 0;
    channels = found ? sizes[1] : 0;
    return found;
}

int GetAllMacOnlineCount(void) { return boxes; }

int GetMacInfoFromIndex(int index, int *box, char *address, int size, int *used) {
    if (index >= boxes) return -1;
    *box = boxes - 1 - index; /* a box's number is not its place in the list */
    *used = snprintf(address, size, "box%d", *box);
    return 0;
}

bool GetMacLinkStatus(int box, const char *address) { return atoi(address + 3) == box && plugged_in(); }

int GetMacCurrentChnCount(int box, const char *address) { return atoi(address + 3) == box ? channels : 0; }

/* Backwards, so that a reader that does not ask gets the wrong channel. */
int GetOneMacDataIndex(int box, int channel) { return box < boxes ? channels - 1 - channel : -1; }

bool SetMacSampleFreq(float hertz) { return hertz >= 1 && hertz <= 10 && note("rate"); }

bool BalanceAllMacChn(void) { return note("balance"); }

bool IsMacSampling(void) { return sampling; }

bool StartMacSample(void) {
    FILE *file = boxes ? open_file("samples", "rb") : NULL;
    if (!file) return false;
    for (int box = 0; box < boxes; box++) taken[box] = scans_in(file);
    fclose(file);
    return sampling = note("start");
}

bool StopMacSample(void) {
    sampling = false;
    return note("stop");
}

int GetOneMacChnData_New(int box, long *samples, long *count, long long *position, long size, char *buffer) {
    FILE *file = sampling && box < boxes ? open_file("samples", "rb") : NULL;
    if (!file) return NOT_INITIALISED;
    long scans = scans_in(file) - taken[box];
    if (scans > MOST_SCANS) scans = MOST_SCANS;
    if (scans * channels * (long)sizeof(float) > size) {
        fclose(file);
        return BUFFER_TOO_SMALL;
    }
    for (long scan = 0; scan < scans; scan++) {
        fseek(file, offset_of(taken[box] + scan, box), SEEK_SET);
        for (int channel = 0; channel < channels; channel++) {
            float *cell = (float *)buffer + GetOneMacDataIndex(box, channel) * scans + scan;
            if (fread(cell, sizeof(float), 1, file) != 1) break;
        }
    }
    fclose(file);
    *samples = scans;
    *count = channels;
    *position = taken[box];
    taken[box] += scans;
    return 0;
}
