# Run in this folder: Rscript make.R
d <- read.csv("clean.csv")

# Factors with a missing level, Latin-1 text, a scaled column, a matrix, a list and dates.
rich <- rbind(d, d[1, ])
rich$cluster <- iconv(paste("Köln", rich$cluster), "UTF-8", "latin1")
rich$arm <- factor(c(d$arm, NA), labels = c("usual", "programme"))
rich$x <- scale(rich$x, scale = FALSE)
rich$wide <- cbind(rich$y, rich$y)
rich$notes <- as.list(rich$y)
rich$seen <- as.Date("2024-01-01") + rep(0:1, length.out = 201)
class(rich) <- c("tbl_df", "tbl", "data.frame")
saveRDS(rich, "r_columns.rds", compress = "xz")

# Columns as haven reads them from SPSS: two declared codes, and one that is only labelled.
coded <- rbind(d, d[1:3, ])
coded$y[201:203] <- c(999, -8, 40.55)
coded$y <- structure(coded$y, labels = c("Don't know" = 40.55), na_values = 999,
                     na_range = c(-9, -1), class = c("haven_labelled_spss", "haven_labelled"))
saveRDS(coded, "r_labelled.rds", version = 2)

# Several frames among other things.
first <- d[1:100, ]
waves <- list(all = d, codebook = data.frame(name = "y", meaning = "score"))
fit <- lm(y ~ x, d[1:10, ])
helper <- function(a) a + 1
save(first, fit, helper, waves, file = "r_several.rda", compress = "bzip2")

saveRDS(d, "r_ascii.rds", ascii = TRUE, compress = FALSE)
saveRDS(1:10, "r_no_frame.rds")
saveRDS(data.frame(id = 1:1e9), "r_vast.rds")

# What rdata cannot parse, before the frame and inside it: byte code, raw vectors, environments.
model <- glm(y > 30 ~ x, binomial, d[1:20, ], model = FALSE)
bytes <- as.raw(1:9)
places <- list(baseenv(), asNamespace("stats"), as.environment("package:stats"), new.env())
trial <- d
trial$helpers <- rep(list(compiler::cmpfun(function(a) if (a) sum(a) else -a)), 200)
trial$flags <- raw(200)
attr(trial, "source") <- mean
suppressWarnings(save(model, bytes, places, trial, file = "r_among_models.rda", compress = "xz"))
