#ifndef ALSA_SHIM_H
#define ALSA_SHIM_H

/* Call it from the stream's callback, to show that the device still works. Audio thread. */
void note_alsa_progress(void);

#endif
