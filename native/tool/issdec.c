/* issdec: the stems of a WAV file, through the library's public interface alone. */
#include <errno.h>
#include <isscodec.h>
#include <stdlib.h>
#include <string.h>

#include "files.h"
#include "outputs.h"
#include "wav.h"

enum { FRAMES_AT_ONCE = 8192, MOST_WARNINGS = 5 /* of one kind */, EXIT_USAGE = 2 };

static const char USAGE[] =
    "Usage: issdec MIX.wav [SIDE] -o DIR [--conceal] [--filter pcmv|wiener] [--force]\n"
    "\n"
    "Recover the stems from MIX and its side information, as a 32-bit float WAV file each.\n"
    "SIDE is a .iss file, or an audio file that carries one. Without it, look inside MIX,\n"
    "and then for a .iss file of the same name.\n"
    "\n"
    "  -o, --output DIR  The folder for the stems.\n"
    "  --conceal         Decode what is left of damaged side information.\n"
    "  --filter NAME     The parametric profile's filter. With wiener, its stems sum to the mix.\n"
    "  --force           Overwrite files.\n"
    "  --version\n";

typedef struct {
    const char *mix, *side, *folder;
    unsigned flags;
    int filter;
    bool force;
} Request;

typedef struct {
    Request request;
    char *beside; /* the name of a .iss file beside the mix */
    iss_bytes mix_file, side_file;
    Wav wav;
    iss_side *side;
    iss_song *song;
    Outputs outputs;
    float *samples;
} Job;

static bool parse_arguments(char **arguments, Request *request) {
    for (const char *word; (word = *++arguments);) {
        if (!strcmp(word, "--conceal")) request->flags |= ISS_CONCEAL;
        else if (!strcmp(word, "--force")) request->force = true;
        else if ((!strcmp(word, "-o") || !strcmp(word, "--output")) && arguments[1]) request->folder = *++arguments;
        else if (!strcmp(word, "--filter") && arguments[1]) {
            request->filter = strcmp(word = *++arguments, "wiener") ? ISS_PCMV : ISS_WIENER;
            if (request->filter == ISS_PCMV && strcmp(word, "pcmv")) return fail("There is no filter %s.", word);
        } else if (word[0] == '-') return fail("%s is no option, or lacks its value.", word);
        else if (request->side) return fail("%s is one file too many.", word);
        else *(request->mix ? &request->side : &request->mix) = word;
    }
    return (request->mix && request->folder) || fail("Give a mix, and a folder with -o.");
}

static bool refuse(const char *path, int code) {
    bool concealable = code == ISS_ELAYOUT || code == ISS_EDAMAGED;
    return fail("%s: %s%s", path, iss_error_message(code),
                concealable ? " Or use --conceal to decode what is left." : "");
}

static int open_side(Job *job, const char *path, unsigned flags) {
    iss_side_close(job->side);
    job->side = NULL;
    close_bytes(&job->side_file);
    job->request.side = path;
    return open_bytes(path, &job->side_file) ? iss_side_open(&job->side, &job->side_file, flags) : ISS_EREAD;
}

/* Damage is found before anything is decoded, since that costs far less. */
static int open_intact_side(Job *job, const char *path) {
    int status = open_side(job, path, 0);
    for (int64_t block = 0; status == ISS_OK && iss_side_block_offset(job->side, block + 1) >= 0; block++)
        status = iss_side_check_block(job->side, block);
    return status;
}

static bool find_side(Job *job) {
    const char *mix = job->request.mix, *dot = strrchr(mix, '.');
    bool is_named = job->request.side;
    int status = open_intact_side(job, is_named ? job->request.side : mix);
    job->beside = formatted("%.*s.iss", (int)(dot && !strpbrk(dot, "/\\") ? (size_t)(dot - mix) : strlen(mix)), mix);
    if (status != ISS_OK && !is_named && exists(job->beside)) status = open_intact_side(job, job->beside);
    const char *path = job->request.side;
    if ((status == ISS_ELAYOUT || status == ISS_EDAMAGED) && job->request.flags & ISS_CONCEAL) {
        fprintf(stderr, "Warning: the side information in %s is damaged.\n", path);
        status = open_side(job, path, ISS_CONCEAL);
    }
    if (status == ISS_EREAD) return fail("%s: %s.", path, strerror(errno));
    return status == ISS_OK || refuse(path, status);
}

/* The runs of one flag, which are told as they end. */
typedef struct {
    int flag;
    const char *meaning;
    int64_t start; /* or -1 */
    int told;
} Notice;

static void follow(Notice *notice, int flags, int64_t frame, int samplerate) {
    if (flags & notice->flag && notice->start < 0) notice->start = frame;
    if (flags & notice->flag || notice->start < 0) return;
    int from = (int)(10 * notice->start / samplerate), to = (int)((10 * frame + samplerate - 1) / samplerate);
    if (++notice->told <= MOST_WARNINGS)
        fprintf(stderr, "Warning: from %d:%04.1f to %d:%04.1f%s, %s.\n", from / 600, from % 600 / 10.0, to / 600,
                to % 600 / 10.0, notice->told == MOST_WARNINGS ? ", and perhaps later" : "", notice->meaning);
    notice->start = -1;
}

static bool write_stems(Job *job) {
    Notice notices[] = {
        {ISS_CONCEALED, "the side information is lost, so the stems share the mix equally", -1, 0},
        {ISS_MISMATCHED, "the audio is not the mix that was encoded, so the stems are rough", -1, 0},
        {ISS_FADED, "the audio's level differs from the mix that was encoded, and the stems follow it", -1, 0},
    };
    const iss_audio *audio = &job->wav.audio;
    size_t room = FRAMES_AT_ONCE * (size_t)audio->channels;
    float *stems[ISS_MOST_STEMS];
    if (!(job->samples = calloc((size_t)job->outputs.count * room, sizeof(float))))
        return refuse(job->request.mix, ISS_ENOMEM);
    for (int stem = 0; stem < job->outputs.count; stem++) stems[stem] = job->samples + (size_t)stem * room;
    for (int64_t start = 0, count = 1; count; start += count) { /* the last turn is empty, and ends the notices */
        count = audio->frames - start < FRAMES_AT_ONCE ? audio->frames - start : FRAMES_AT_ONCE;
        int flags = iss_stems(job->song, start, (size_t)count, stems);
        if (flags < 0) return refuse(flags == ISS_EREAD ? job->request.mix : job->request.side, flags);
        if (job->wav.has_bad_samples) return fail("%s has samples that are not finite numbers.", job->request.mix);
        for (size_t i = 0; i < sizeof notices / sizeof *notices; i++)
            follow(notices + i, flags, start, audio->samplerate);
        for (int stem = 0; stem < job->outputs.count; stem++)
            if (!write_output(job->outputs.stems + stem, stems[stem], (size_t)(count * audio->channels))) return false;
    }
    return true;
}

static bool decode(Job *job) {
    const Request *request = &job->request;
    if (!open_bytes(request->mix, &job->mix_file)) return fail("%s: %s.", request->mix, strerror(errno));
    const char *fault = open_wav(&job->mix_file, &job->wav);
    if (fault) return fail("%s %s.", request->mix, fault);
    if (job->wav.is_cut_short) fprintf(stderr, "Warning: %s is cut short.\n", request->mix);
    if (!find_side(job)) return false;
    int status = iss_open(&job->song, job->side, &job->wav.audio, &(iss_options){.filter = request->filter});
    if (status != ISS_OK)
        return refuse(status == ISS_EWRONGMIX || status == ISS_EREAD ? request->mix : request->side, status);
    if (iss_song_alignment(job->song)->altered)
        fprintf(stderr, "Warning: %s was altered since it was encoded, so some stems will be poor.\n", request->mix);
    const char *inputs[] = {request->mix, request->side, NULL};
    return open_outputs(&job->outputs, request->folder, job->side, &job->wav.audio, request->force, inputs) &&
           write_stems(job) && finish_outputs(&job->outputs, request->force);
}

int main(int count, char **arguments) {
    if (count == 2 && (!strcmp(arguments[1], "-h") || !strcmp(arguments[1], "--help"))) return fputs(USAGE, stdout) < 0;
    if (count == 2 && !strcmp(arguments[1], "--version")) return printf("issdec %s\n", iss_version()) < 0;
    Job job = {0};
    if (count < 1 || !parse_arguments(arguments, &job.request)) {
        fprintf(stderr, "\n%s", USAGE);
        return EXIT_USAGE;
    }
    bool done = decode(&job);
    close_outputs(&job.outputs);
    free(job.samples);
    iss_close(job.song);
    iss_side_close(job.side);
    close_bytes(&job.side_file);
    close_bytes(&job.mix_file);
    free(job.beside);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
