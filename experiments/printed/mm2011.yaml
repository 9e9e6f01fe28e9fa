citation: 'Mahdi and McLeod (2011), the vignette of the R package portes 1.07'
source: The four powers of the Ljung–Box test for one series. The vignette was not refereed.
replications: 1000
further: true
