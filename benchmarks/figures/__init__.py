"""The plots and screenshots of docs/images, all from the simulated farm of `rotorwatch demo`."""
