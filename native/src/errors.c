#include "isscodec.h"

const char *iss_version(void) { return ISS_VERSION; }

const char *iss_error_message(int code) {
    switch (code) {
    case ISS_EAGAIN: return "The data has not arrived yet.";
    case ISS_EREAD: return "The data could not be read.";
    case ISS_ENOMEM: return "There is not enough memory.";
    case ISS_EARGUMENT: return "An argument is out of range.";
    case ISS_ENOSIDE: return "The file is not isscodec side information, and carries none.";
    case ISS_EHEADER: return "The side information has a damaged or incomplete header; get a new copy.";
    case ISS_ENEWER: return "The side information is from a newer version of isscodec; upgrade to read it.";
    case ISS_EINVALID: return "The side information is not valid; encode the song again.";
    case ISS_ELAYOUT: return "The side information is cut short, extended or has a damaged index; get a new copy.";
    case ISS_EDAMAGED: return "A block of the side information is damaged; get a new copy.";
    case ISS_EWRONGMIX: return "The audio is not the mix that the side information was made for.";
    default: return code >= 0 ? "There is no error." : "The error is unknown.";
    }
}
