# Third-party files. They belong to their publishers, so only their addresses and SHA-256
# digests are kept here.
automobile:
  # Five series from FRED (Federal Reserve Bank of St. Louis), and the Manheim Used Vehicle
  # Value Index (Cox Automotive), in the vintage that the paper used.
  url: https://raw.githubusercontent.com/william-zhang64/Split-Residual-Conformal-Prediction/aa0c9d1c960cef432c010c56be5b5e51a16cf904/Indicators/
  files:
    AUINSA.csv: 3acc4135e211bc19783c82cad5b930a43396021ccd4d67ede960f8c7b6c2d0f3
    CUSR0000SETA02.csv: 0c73018c981665012407e8ea085596b3eb3e81ea29644d9eb167f91b3c29b185
    PCECC96.csv: d2997f4da12306c9f5efcebf12d7a7d9f4e631d5055484f9c8bde387b27812a5
    PCU33443344.csv: a52a8e16d893e9cbc58d7dfc78f839d4b13ff97e69709aa15e0ffd8cb8640d38
    WPU101707.csv: 9e3cfb2a29a94c0722ea917ed972f2d6ca9ffa26c5784d494ae4ef36c444db03
    manheim.csv: 35e40a324933070cf4d553f6f5620946f79d697c38a8517ff7c0f9ffed8f1727
stocks:
  # Daily prices from Cam Nugent's S&P 500 data set, 2013-02-08 to 2018-02-07.
  url: https://raw.githubusercontent.com/CNuge/kaggle-code/f1109438d6cfb3ffdaa7d4480437cfbaaedd3236/stock_data/individual_stocks_5yr/
  files:
    AAPL_data.csv: 2d8446ec898312bb0e943772cbb83b017b4d1b3e5f1ceb09e717ef2d71f75efa
    AMZN_data.csv: e9bbd26aef939918dbf1acc96ccab7138dbed04d0cb1c19fa7910c176a4cc5ae
    MSFT_data.csv: 0615f91de0762e7218a0e3753ab2b4412de110459e83e91331d59e7ac190b89b
