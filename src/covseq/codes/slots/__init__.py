"""What the codes share that try masked variants of a message, its slots: seeds, masks, direct and spill."""
