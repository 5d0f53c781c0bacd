"""The block loops of encoder and decoder, fitting the master and finding the mix."""
