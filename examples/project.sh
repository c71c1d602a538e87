#!/bin/sh
# Tag German text from its English, Spanish and Italian translations, and score the result.
set -e
projector project de.txt -s en.gold.conll -s es.gold.conll -s it.gold.conll -o de.projected.conll
projector evaluate de.gold.conll de.projected.conll
