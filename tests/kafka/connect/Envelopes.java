import java.math.BigDecimal;
import java.time.Instant;
import java.util.Date;
import java.util.Map;
import org.apache.kafka.connect.data.Decimal;
import org.apache.kafka.connect.data.Schema;
import org.apache.kafka.connect.data.SchemaBuilder;
import org.apache.kafka.connect.data.Struct;
import org.apache.kafka.connect.data.Timestamp;
import org.apache.kafka.connect.json.JsonConverter;

/** Prints one row, as a JDBC source would build it, in each form that Kafka Connect's JSON converter has. */
public class Envelopes {
    public static void main(String[] arguments) {
        Schema schema = SchemaBuilder.struct().name("scada")
            .field("Turbine_ID", Schema.STRING_SCHEMA)
            .field("Timestamp", Timestamp.SCHEMA)
            .field("power", Decimal.builder(2).optional().build())
            .field("ambient_temp", Decimal.schema(1))
            .field("rotor_speed", Schema.FLOAT64_SCHEMA)
            .field("main_bearing_temp", Schema.OPTIONAL_FLOAT32_SCHEMA)
            .build();
        Struct row = new Struct(schema)
            .put("Turbine_ID", "T01")
            .put("Timestamp", Date.from(Instant.parse("2024-03-01T00:10:00Z")))
            .put("power", new BigDecimal("812.50"))
            .put("ambient_temp", new BigDecimal("-3.5"))
            .put("rotor_speed", 15.1);
        for (String[] form : new String[][] {{"true", "BASE64"}, {"true", "NUMERIC"}, {"false", "NUMERIC"}}) {
            JsonConverter converter = new JsonConverter();
            converter.configure(Map.of("schemas.enable", form[0], "decimal.format", form[1]), false);
            System.out.println(new String(converter.fromConnectData("scada", schema, row)));
        }
    }
}
