/* Taking a copy to the master's timeline, rate, channels and level. */
#include "locate/locate.h"

enum { PIECE = 4096 }; /* frames that are resampled at a time */

Master iss_as_master(Pool *pool, Audio *copy, const iss_alignment *alignment, const iss_format *format) {
    Resampler resampler = iss_resampler(pool, alignment->offset, (double)copy->host.samplerate / format->samplerate);
    Stereo *source = resampler.taps ? TAKE(pool, iss_resampler_room(&resampler, PIECE), Stereo) : NULL;
    return (Master){copy, *alignment, *format, resampler, source};
}

/* Mono is in both channels already, so where either of the two is mono, the channels are averaged. */
void iss_convert(const Master *master, double gain, Stereo *frames, int64_t count) {
    double crossing = master->copy->host.channels != master->format.channels ? 0.5 : master->alignment.exchanged != 0;
    if (gain == 1 && crossing == 0) return;
    float straight = (float)(gain * (1 - crossing)), crossed = (float)(gain * crossing);
    for (Stereo *frame = frames; frame < frames + count; frame++)
        *frame =
            (Stereo){straight * frame->left + crossed * frame->right, straight * frame->right + crossed * frame->left};
}

static int read_resampled(const Master *master, Span span, Stereo *frames) {
    const Resampler *resampler = &master->resampler;
    for (int64_t start = span.start, stop; start < span.stop; frames += stop - start, start = stop) {
        stop = resampler->taps ? min_int64(start + PIECE, span.stop) : span.stop;
        Span source = iss_resampler_source(resampler, (Span){start, stop});
        TRY(iss_read_audio(master->copy, source.start, source.stop - source.start,
                           resampler->taps ? master->source : frames));
        if (resampler->taps) iss_resample(resampler, (Span){start, stop}, 1, master->source, frames);
    }
    return ISS_OK;
}

int iss_read_master(const Master *master, int64_t start, int64_t count, Stereo *frames) {
    int64_t stop = start + count, first = clamp_int64(0, start, stop),
            end = clamp_int64(master->format.frames, first, stop);
    silence(frames, first - start);
    silence(frames + (end - start), stop - end);
    TRY(read_resampled(master, (Span){first, end}, frames + (first - start)));
    iss_convert(master, 1 / master->alignment.gain, frames, count);
    return ISS_OK;
}
