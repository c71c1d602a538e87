#!/bin/sh
# Train a German tagger on projected tags alone, and try it on held-out sentences.
set -e
projector project de.txt -s en.gold.conll -s es.gold.conll --confidence -o de.projected.conll
projector train de.projected.conll -o de.model
projector tag de.model de.test.conll -o de.predicted.conll
projector evaluate de.test.conll de.predicted.conll
